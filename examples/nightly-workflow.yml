# Copy to .github/workflows/. This file has not been run on a hosted CI.
name: nightly
on:
  schedule: [{cron: "17 2 * * *"}]
  workflow_dispatch:
permissions: {contents: read}

jobs:
  # Everything on one machine: the suite, interop, explore and mutants.
  nightly:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with: {go-version-file: go.mod}
      - run: sudo .ci/install
      - name: Fetch last night's results as the baseline
        uses: actions/cache/restore@v4
        with: {path: out/night, key: "night-${{ github.run_id }}", restore-keys: night-}
      - run: make nightly
      - if: always()
        uses: actions/cache/save@v4
        with: {path: out/night, key: "night-${{ github.run_id }}"}
      - if: always()
        uses: actions/upload-artifact@v4
        with: {name: nightly, path: out}

  # Twenty rounds of the suite, spread over a matrix and merged.
  shard:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix: {shard: [1, 2, 3]}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with: {go-version-file: go.mod}
      - run: make run ARGS='--runtime docker --repeat 20 --shard ${{ matrix.shard }}/3 --out out/shard'
      - if: always()
        uses: actions/upload-artifact@v4
        with: {name: "shard-${{ matrix.shard }}", path: out/shard}

  merge:
    needs: shard
    if: always()
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with: {go-version-file: go.mod}
      - uses: actions/download-artifact@v4
        with: {pattern: shard-*, path: shards}
      - run: make build && bin/sosbed report shards/* --out out/merged
      - if: always()
        uses: actions/upload-artifact@v4
        with: {name: merged, path: out/merged}
