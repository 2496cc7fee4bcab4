#!/usr/bin/env bash
# Installs the committed tree as users do, outside the checkout, and runs the commands. It takes some minutes.
set -euo pipefail
python=${PYTHON:-python3}
repository=$(git rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"$python" -m venv builder
builder/bin/pip install --quiet build

check() { # the compiler, how spc should then run, and where it comes from
  local compiler=$1 mode=$2 origin=$3 source="git+file://$repository"
  rm -rf clone venv spc-demo
  if [ "$origin" = wheel ]; then
    git clone --quiet "$repository" clone
    CC=$compiler builder/bin/python -m build clone >build.log 2>&1 || { cat build.log; exit 1; } # by way of the sdist
    source=$(echo clone/dist/*.whl)
  fi
  "$python" -m venv venv
  CC=$compiler venv/bin/pip install --quiet --no-cache-dir "$source"
  venv/bin/spc --version | grep -q "($mode)"
  venv/bin/spc demo >"$mode-$origin.txt"
  test -s spc-demo/water_flow.html
  venv/bin/spc fit spc-demo/film_simulated.csv -o film.yaml --report fit.html >>"$mode-$origin.txt"
  venv/bin/spc forecast film.yaml spc-demo/film_simulated.csv --report forecast.html >>"$mode-$origin.txt"
  venv/bin/spc simulate spc-demo/simulations/funnel.yaml --jobs 2 --report study.html >>"$mode-$origin.txt"
  cmp "$mode-$origin.txt" compiled-wheel.txt
  test "$(cat venv/lib/*/site-packages/spc_adjust-*/top_level.txt)" = spc
  echo "ok: from $origin, $mode"
}

check cc compiled wheel
check cc compiled git
check no-such-compiler interpreted wheel
check no-such-compiler interpreted git
