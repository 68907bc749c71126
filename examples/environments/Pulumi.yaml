name: tectia-environments
description: One policy for staging and production, with a listener for each host.
runtime: nodejs
main: index.ts
