# A GitHub Actions workflow that compares each sweep in sweeps/ with its result in baseline/.
# Replace URL with the address of sensweep's Git repository. To spare the build, install a wheel from
# `make dist` with pip instead. GitLab and Jenkins show JUnit reports themselves; GitHub needs an action.
name: Results
on: [push, pull_request]
jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: cargo install --locked --git URL sensweep
      - name: Compare each sweep with its baseline
        run: |
          status=0
          for baseline in baseline/*.parquet; do
            name=$(basename "$baseline" .parquet)
            sensweep run "sweeps/$name.toml" || status=1
            sensweep check "$baseline" "results/$name.parquet" --junit "reports/$name.xml" || status=1
          done
          exit $status
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: check-reports
          path: reports/
