name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      # Pinned, so that a new lint can't fail a tree that passed.
      - run: rustup default 1.95.0
      - run: .ci/run
