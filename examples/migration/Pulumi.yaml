name: tectia-migration
description: An existing file, deployed as it is and then held to a guarantee.
runtime: nodejs
main: index.ts
