name: fleet-bench
runtime: nodejs
main: index.ts
