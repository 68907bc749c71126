name: tectia-quick-start
description: One Tectia SSH Server policy on the hosts that the stack's configuration names.
runtime: nodejs
main: quick-start/index.ts
