#!/bin/sh
# Runs the tools again on the files in this folder: sh run.sh
set -e
cd -- "$(dirname -- "$0")"
