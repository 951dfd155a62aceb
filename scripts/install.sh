# shellcheck shell=bash
# Installs what the lists in packages/ name. Sourced by ./dev, from the project's root.

fail() {
  echo "dev: $*" >&2
  exit 1
}

is_installed() {
  dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed
}

# install_debian LIST...: the missing packages of packages/LIST.txt.
install_debian() {
  local list package wanted=() missing=() as_root=()
  for list in "$@"; do
    while read -r package _; do
      [[ -z $package || $package == \#* ]] || wanted+=("$package")
    done <"packages/$list.txt"
  done

  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "dev: this is not Debian; install your system's equivalents of: ${wanted[*]}" >&2
    return
  fi
  for package in "${wanted[@]}"; do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  if ((EUID != 0)); then
    command -v sudo >/dev/null || fail "run as root: apt-get install ${missing[*]}"
    as_root=(sudo)
  fi
  echo "dev: installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --yes --no-install-recommends "${missing[@]}" >&2
  # These come along with the first packages, where Debian has them for this machine.
  while read -r package _; do
    [[ -z $package || $package == \#* ]] || is_installed "$package" ||
      "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --yes --no-install-recommends "$package" >&2 </dev/null ||
      echo "dev: going on without $package" >&2
  done <packages/optional.txt
  # Debian starts these as services. The tests run their own, so leave no server behind.
  for package in nginx redis-server memcached; do
    if [[ " ${missing[*]} " == *" $package "* && -d /run/systemd/system ]]; then
      "${as_root[@]}" systemctl disable --now "$package" >&2
    fi
  done
}

# install_python LIST...: packages/python/LIST.txt into .venv, unless it is there as it stands.
install_python() {
  local list
  [[ -x .venv/bin/pip ]] || python3 -m venv .venv
  for list in "$@"; do
    if ! cmp --silent "packages/python/$list.txt" ".venv/installed-$list.txt"; then
      echo "dev: installing packages/python/$list.txt into .venv" >&2
      .venv/bin/python -m pip install --quiet --no-compile --disable-pip-version-check \
        --requirement "packages/python/$list.txt" >&2
      cp "packages/python/$list.txt" ".venv/installed-$list.txt"
    fi
  done
}
