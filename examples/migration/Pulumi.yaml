name: tectia-migration
description: Ten hand-written files, imported as one policy.
runtime: nodejs
main: index.ts
