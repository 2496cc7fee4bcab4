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

serves() {
  (venv/bin/spc serve film.yaml 2>&1 || true) | grep -q "spc-adjust\[serve\]"
  venv/bin/pip install --quiet "spc-adjust[serve]"
  venv/bin/spc demo --live >/dev/null 2>live.log &
  local service=$! address=""
  for _ in $(seq 60); do address=$(grep -o 'http://127.0.0.1:[0-9]*' live.log) && break || sleep 1; done
  local status=0
  venv/bin/python -c "import sys, urllib.request as web
for path in '', 'static/main.js', 'static/plotly.min.js', 'loops':
    web.build_opener(web.ProxyHandler({})).open(f'{sys.argv[1]}/{path}')" "$address" || status=1
  kill "$service"
  wait "$service"
  return "$status"
}

check() { # the compiler, how spc should then run, and where it comes from
  local compiler=$1 mode=$2 origin=$3 source="git+file://$repository"
  rm -rf clone venv spc-demo
  if [ "$origin" = wheel ]; then
    git clone --quiet "$repository" clone
    CC=$compiler builder/bin/python -m build clone >build.log 2>&1 || { cat build.log; exit 1; } # by way of the sdist
    source=$(echo clone/dist/*.whl)
    cp -r clone/dist "$mode"
  fi
  "$python" -m venv venv
  CC=$compiler venv/bin/pip install --quiet --no-cache-dir "$source"
  venv/bin/spc --version | grep -q "($mode)"
  venv/bin/spc demo >"$mode-$origin.txt"
  test -s spc-demo/water_flow.html
  venv/bin/spc fit spc-demo/film_simulated.csv -o film.yaml --report fit.html >>"$mode-$origin.txt"
  venv/bin/spc forecast film.yaml spc-demo/film_simulated.csv --report forecast.html >>"$mode-$origin.txt"
  venv/bin/spc simulate spc-demo/simulations/funnel.yaml --jobs 2 --report study.html >>"$mode-$origin.txt"
  rm -f film.db*
  venv/bin/spc run film.yaml spc-demo/film_simulated.csv --state film.db >>"$mode-$origin.txt"
  venv/bin/spc export film.db >>"$mode-$origin.txt"
  cmp "$mode-$origin.txt" compiled-wheel.txt
  test "$(cat venv/lib/*/site-packages/spc_adjust-*/top_level.txt)" = spc
  serves
  echo "ok: from $origin, $mode"
}

check cc compiled wheel
check cc compiled git
check no-such-compiler interpreted wheel
check no-such-compiler interpreted git

lowest() {
  "$python" -m venv old
  sed -n '/^dependencies/,/^dev = /p' "$repository/pyproject.toml" | grep -oE '[A-Za-z0-9-]+>=[0-9.]+' | sed 's/>=/==/' >lowest.txt
  old/bin/pip install --quiet --only-binary :all: --constraint lowest.txt "$(echo compiled/*.whl)[serve]"
  old/bin/spc demo old-demo >/dev/null
  old/bin/spc fit old-demo/water_flow.csv --report old.html >/dev/null
  echo "ok: with the lowest versions"
}

# They have no wheels for later Pythons.
if "$python" -c 'import sys; sys.exit(sys.version_info[:2] != (3, 11))'; then lowest; fi
