name: e2e
runtime:
  name: nodejs
  options:
    typescript: false
main: index.js
