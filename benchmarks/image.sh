#!/usr/bin/env bash
# Builds the Dockerfile and solves the README's example in the image, with no container engine and no image registry.
# As root on Debian, with buildah, debootstrap, curl and jq: benchmarks/image.sh FOLDER [PORT]
set -euo pipefail
cd "$(dirname "$0")/.."
folder=$(realpath -m "${1:?Give a folder to work in}")
port=${2:-8000}
base=docker.io/library/$(sed -n '1s/^FROM \([^ ]*\).*/\1/p' Dockerfile)
buildah=(buildah --root "$folder/images" --runroot "$folder/run" --storage-driver vfs)
export BUILDAH_ISOLATION=chroot

# Debian with its own Python stands in for the Dockerfile's base, under that name.
if ! "${buildah[@]}" inspect --type image "$base" >/dev/null 2>&1; then
  mkdir -p "$folder"
  debootstrap --variant=minbase --include=python3-venv,python-is-python3,ca-certificates bookworm "$folder/base"
  # This machine's authorities, for networks where pip goes through a proxy.
  cp /etc/ssl/certs/ca-certificates.crt "$folder/base/etc/ssl/certs/"
  scratch=$("${buildah[@]}" from scratch)
  "${buildah[@]}" add --quiet "$scratch" "$folder/base" /
  "${buildah[@]}" config --env PATH=/usr/local/bin:/usr/bin:/bin "$scratch"
  "${buildah[@]}" commit --quiet --rm "$scratch" "$base"
fi

"${buildah[@]}" bud --pull-never --format docker --tag shopwright .
container=$("${buildah[@]}" from --pull-never localhost/shopwright)
inside=("${buildah[@]}" run "$container" --)
[ "$("${inside[@]}" id -u)" = 10001 ]

key=$(od -An -N16 -tx1 /dev/urandom | tr -d ' ')
"${inside[@]}" env SHOPWRIGHT_API_KEYS="plant:$key" \
  sh -c "echo \$\$ >/tmp/pid; exec shopwright serve --port $port --workers 1" &
service=$!
trap 'kill "$(cat "$("${buildah[@]}" mount "$container")/tmp/pid")"; wait $service; "${buildah[@]}" rm "$container"' EXIT

call() { curl --silent --fail --noproxy '*' --header "Authorization: Bearer $key" "http://127.0.0.1:$port$1" "${@:2}"; }
call /readyz --retry 120 --retry-all-errors --retry-delay 1 >/dev/null
health=$(sed -n 's/^ *CMD \(\["python".*\)/\1/p' Dockerfile | jq -r '.[2]')
"${inside[@]}" python -c "${health/8000/$port}"
for page in / /docs; do call $page >/dev/null; done
call /v1/examples/routing-paper-1 | jq '{instance: .}' | call '/v1/runs?wait=900' --data-binary @- |
  jq --exit-status '.result.outcome == "optimal" and .result.solutions[0].objective == 2590'
echo "The image solved the example as user 10001."
