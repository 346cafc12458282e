# A GitHub Actions workflow that shows the races in a project's kernels in its pull requests.
# Copy it to .github/workflows, set KERNELS, and set the repository variable LAKMUS_REPOSITORY
# to the OWNER/NAME of a copy of Lakmus.
name: Lakmus

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read
  security-events: write

env:
  KERNELS: kernels # files and folders; each kernel names its launch in a "// lakmus:" comment

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/checkout@v4
        with:
          repository: ${{ vars.LAKMUS_REPOSITORY }}
          path: .lakmus
      - uses: actions/setup-go@v5
        with:
          go-version-file: .lakmus/go.mod
          cache-dependency-path: .lakmus/go.sum
      - name: Install Lakmus
        run: go install -C .lakmus ./cmd/lakmus

      # Any status but 0 fails the job: a fault, bad input or an incomplete answer.
      - name: Check
        run: lakmus check --assert --termination --timeout 5m --format sarif $KERNELS > lakmus.sarif

      - name: Show the findings in the review
        if: ${{ !cancelled() && hashFiles('lakmus.sarif') != '' }}
        uses: github/codeql-action/upload-sarif@v4
        with:
          sarif_file: lakmus.sarif
          category: lakmus
