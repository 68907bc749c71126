name: fleet-bench
runtime:
  name: nodejs
  options:
    typescript: false
main: index.js
