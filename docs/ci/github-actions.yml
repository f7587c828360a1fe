# Copy to .github/workflows/ofcc.yml, in a repository that has policy.ofc, ci/deploy.sh and ci/ship-cache.sh, and lists
# ofcc in its package.json. The runner with the label `network` must reach the switches and caches, and have ovs-ofctl.
# For actionlint, list that label under `self-hosted-runner` in .github/actionlint.yaml.
name: ofcc

on:
  pull_request:
  push:
    branches: [main]
  schedule:
    - cron: "17 * * * *"

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  POLICY: policy.ofc
  BASE: ${{ github.event.pull_request.base.sha }}

jobs:
  review:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with: { fetch-depth: 0 }
      - uses: actions/setup-node@v4
        with: { node-version: 20 }
      - name: Install
        run: npm ci && echo "$PWD/node_modules/.bin" >> "$GITHUB_PATH"
      - name: Check
        run: |
          ofcc fmt --check "$POLICY"
          ofcc check "$POLICY" --format github
          ofcc test "$POLICY"
      - name: Show whose traffic moves
        run: |
          if git cat-file -e "$BASE:$POLICY" 2>/dev/null; then
            old=$(mktemp -d) && git archive "$BASE" | tar -x -C "$old"
            # The base may be a broken policy that this change mends.
            if ofcc check "$old/$POLICY" 2>/dev/null; then
              ofcc diff "$old/$POLICY" "$POLICY" --format markdown >> "$GITHUB_STEP_SUMMARY"
            fi
          fi

  plan:
    # Keeps pull requests from forks off the runner.
    if: github.event_name == 'pull_request' && github.event.pull_request.head.repo.full_name == github.repository
    needs: review
    runs-on: [self-hosted, network]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 20 }
      - name: Install
        run: npm ci && echo "$PWD/node_modules/.bin" >> "$GITHUB_PATH"
      - name: Plan
        run: bash ci/deploy.sh plan 2>&1 | sed 's/^/    /' | tee -a "$GITHUB_STEP_SUMMARY"

  apply:
    if: github.event_name == 'push'
    runs-on: [self-hosted, network]
    environment: network
    # Two applies must not run at once.
    concurrency: ofcc-apply
    # To move the branch `applied`.
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
        with: { fetch-depth: 0 }
      - uses: actions/setup-node@v4
        with: { node-version: 20 }
      - name: Install
        run: npm ci && echo "$PWD/node_modules/.bin" >> "$GITHUB_PATH"
      - name: Ship the caches and apply
        run: bash ci/deploy.sh apply

  drift:
    if: github.event_name == 'schedule'
    runs-on: [self-hosted, network]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 20 }
      - name: Install
        run: npm ci && echo "$PWD/node_modules/.bin" >> "$GITHUB_PATH"
      - name: Look for drift
        run: bash ci/deploy.sh drift
