#!/bin/sh
# Install a wheel, then the last commit by its git address, and run each away from the checkout.
set -eu
python=$1
root=$(pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH
export GENEMIX_OFFLINE=1 GENEMIX_CACHE="$scratch/cache"

git clone --quiet "$root" source
"$python" -m pip wheel --quiet --no-deps --wheel-dir wheels ./source
rm -rf source
"$python" -m venv env
for package in wheels/*.whl "git+file://$root"; do
    env/bin/pip install --quiet "$package"
    env/bin/python -m reproductions gmcm-three-levels gmcm-microarrays --out results
    test -s results/scorecard.csv
    test -s results/gmcm-three-levels/figure-1-special.pdf
    cut -d, -f1-3 results/gmcm-three-levels/special-sample.csv >results/gmcm-three-levels/pair.csv
    env/bin/genemix idr results/gmcm-three-levels/pair.csv --out results/own
    test -s results/own/report.html
    env/bin/pip uninstall --quiet --yes genemix
    rm -rf results
done
