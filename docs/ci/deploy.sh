#!/usr/bin/env bash
# Copy to ci/deploy.sh, with ship-cache.sh beside it. Usage: deploy.sh plan|apply|drift
# The branch `applied` marks the last commit that reached the switches. After a failed run, that is not the previous one.
set -euo pipefail
policy=${POLICY:-policy.ofc}
applied=refs/heads/applied
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

arguments=("$policy")
last=$(git ls-remote origin "$applied")
if [ -n "$last" ]; then
  git fetch -q origin "$applied"
  mkdir "$work/applied"
  git archive FETCH_HEAD | tar -x -C "$work/applied"
  arguments+=(--previous "$work/applied/$policy")
fi

# ship CACHE... tries them all, and fails if any did.
ship() {
  local cache status=0
  for cache; do bash "$(dirname "$0")/ship-cache.sh" "$cache" "$work/out/caches/$cache" || status=1; done
  return $status
}

case ${1:-} in
plan) ofcc plan "${arguments[@]}" ;;
drift) ofcc plan "${arguments[@]}" --detailed-exitcode --verbose --strict ;;
apply)
  ofcc compile "$policy" --target caches --out "$work/out"
  all=$(ls "$work/out/caches" 2>/dev/null || true)
  ofcc plan "${arguments[@]}" --json >"$work/plan.json"
  first=$(node -p 'require(process.argv[1]).caches?.filter((c) => c.ship != "after").map((c) => c.name).join(" ")
    ?? process.argv[2]' "$work/plan.json" "$all")
  ship $first
  ofcc apply "${arguments[@]}" --yes
  git push -q --force "${PUSH_URL:-origin}" "HEAD:$applied"
  # All, and not only those that had to wait: a failed run or a new ofcc may have left any of them behind.
  ship $all
  ;;
*) echo "Usage: deploy.sh plan|apply|drift" >&2 && exit 1 ;;
esac
