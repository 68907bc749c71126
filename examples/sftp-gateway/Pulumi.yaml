name: tectia-sftp-gateway
description: Partners transfer files, and get nothing else.
runtime: nodejs
main: index.ts
