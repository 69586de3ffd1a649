name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: bash .ci/run
  windows:
    runs-on: windows-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install -c constraints.txt -e ".[test]"
      # The tests of users' files. Others send POSIX signals, or make names that Windows forbids.
      - run: >-
          python -m pytest -n 2 tests/cli/test_windows.py tests/pictures tests/report/test_ownership.py
          tests/datasets/test_account.py tests/datasets/test_label_tables.py tests/datasets/test_number_sets.py
          tests/datasets/test_tables.py tests/datasets/formats tests/pages/test_command.py
        env:
          CI: "true"
