name: tectia-bastion
description: Staff pass two factors, and then reach only the listed hosts.
runtime: nodejs
main: index.ts
