#!/usr/bin/env node
const { launch } = require("../lib/launch.cjs");

launch({ packageRoot: require("node:path").join(__dirname, ".."), loadProbot: () => import("probot") });
