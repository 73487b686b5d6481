name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  wheels:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: >-
          sudo apt-get update && sudo apt-get install -y g++-12 g++-12-aarch64-linux-gnu
          gcc-mingw-w64-x86-64 libfst-dev
      - run: scripts/wheels.sh
      - uses: actions/upload-artifact@v4
        with:
          name: dist
          path: dist

  other-platforms:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: >-
          sudo apt-get update && sudo apt-get install -y qemu-user gcc-aarch64-linux-gnu
          libc6-dev-arm64-cross gcc-arm-linux-gnueabihf libc6-dev-armhf-cross gcc-mingw-w64-x86-64
          wine wine64
      - run: >-
          rustup target add aarch64-unknown-linux-gnu armv7-unknown-linux-gnueabihf
          x86_64-pc-windows-gnu wasm32-unknown-unknown aarch64-apple-darwin aarch64-linux-android
      - run: scripts/other_platforms.sh
