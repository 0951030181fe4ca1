# UNTRIED: this workflow has never been run, and nor has rtedit on macOS or Windows.
# Until they have, a failure on those two systems does not fail the run.
name: test (untried)

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.system }}
    continue-on-error: ${{ matrix.system != 'ubuntu-latest' }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Tests, linters and the wheel
        if: runner.os == 'Linux'
        run: .ci/run
      - name: Tests
        if: runner.os != 'Linux'
        run: python packaging/run.py test -q

  bundle:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: ubuntu-latest, program: dist/rtedit/rtedit }
          - { system: macos-latest, program: dist/rtedit.app/Contents/MacOS/rtedit }
          - { system: windows-latest, program: dist/rtedit/rtedit.exe }
    runs-on: ${{ matrix.system }}
    continue-on-error: ${{ matrix.system != 'ubuntu-latest' }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Qt's system libraries
        if: runner.os == 'Linux'
        run: .ci/system-packages
      - run: python -m pip install ".[midi,bundle]"
      - run: python -m PyInstaller packaging/rtedit.spec
      - name: Convert an example with the bundle
        run: |
          for extension in musicxml pdf png; do
            "${{ matrix.program }}" convert resources/examples/1-first-steps.rtedit "out.$extension"
            test -s "out.$extension"
          done
      # An uploaded folder would lose its links and its permissions.
      - run: tar -czf bundle.tar.gz -C dist .
      - uses: actions/upload-artifact@v4
        with:
          name: rtedit-${{ matrix.system }}
          path: |
            bundle.tar.gz
            out.*
