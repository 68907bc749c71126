name: tectia-company-policy
description: A team's project on top of the company's component package.
runtime: nodejs
main: index.ts
