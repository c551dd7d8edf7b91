# NOT YET RUN: no machine with macOS or Windows has built this project. Remove this note once it has passed.
name: Native builds
on: [push, pull_request]

jobs:
  linux:
    runs-on: ubuntu-22.04
    steps:
      - uses: actions/checkout@v4
      - run: scripts/lint
      - run: scripts/test

  others:
    strategy:
      fail-fast: false
      matrix:
        system: [macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: cargo test --locked --workspace --lib --bins --exclude ntcc-pd --exclude ntcc-max --exclude ntcc-web
      - run: cargo install --locked --path . --features midi
      - if: runner.os == 'macOS'
        run: |
          rustup target add x86_64-apple-darwin aarch64-apple-darwin
          brew install --cask pd
          echo "PD=$(echo /Applications/Pd*.app/Contents/Resources/bin/pd)" >>"$GITHUB_ENV"
      - if: runner.os == 'Windows'
        run: |
          choco install puredata --yes --no-progress
          echo "PD=$(ls /c/Program\ Files*/Pd/bin/pd.com)" >>"$GITHUB_ENV"
      - run: |
          for host in pd pd64 max c; do ntcc build --host $host --out built externals/ccfomi.ntcc externals/karplus.ntcc; done
          ntcc build --loader --out built
          ntcc verify externals/philosophers.ntcc --fair
      - if: runner.os == 'macOS'
        run: codesign --verify --strict built/*.pd_darwin built/*.mxo
      - name: Pd loads and plays them
        run: |
          for object in ccfomi karplus~ ntcc ntcc~; do
            "$PD" -nogui -noaudio -batch -stderr -open "built/$object-help.pd" -send "pd dsp 1; pd quit" 2>said
            cat said && test ! -s said
          done
