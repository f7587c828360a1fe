# Copy to .gitlab-ci.yml, in a repository that has policy.ofc, ci/deploy.sh and ci/ship-cache.sh, and lists ofcc in its
# package.json. The runner with the tag `network` must reach the switches and caches, and have ovs-ofctl.
# Add a pipeline schedule, and a masked variable PUSH_URL: the repository's URL, with a token that may push `applied`.
# `plan` shows what the merge will apply only with merged results pipelines, or on a branch that is up to date.
stages: [review, deploy]

variables:
  POLICY: policy.ofc
  GIT_DEPTH: "0"

default:
  before_script:
    - npm ci
    - export PATH="$PWD/node_modules/.bin:$PATH"

review:
  stage: review
  image: node:20
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
  script:
    - ofcc fmt --check "$POLICY"
    - ofcc check "$POLICY"
    - ofcc test "$POLICY"
    - |
      if git cat-file -e "$CI_MERGE_REQUEST_DIFF_BASE_SHA:$POLICY" 2>/dev/null; then
        old=$(mktemp -d) && git archive "$CI_MERGE_REQUEST_DIFF_BASE_SHA" | tar -x -C "$old"
        # The base may be a broken policy that this change mends.
        if ofcc check "$old/$POLICY" 2>/dev/null; then ofcc diff "$old/$POLICY" "$POLICY"; fi
      fi

plan:
  stage: deploy
  tags: [network]
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event" && $CI_MERGE_REQUEST_SOURCE_PROJECT_ID == $CI_PROJECT_ID
  script:
    - bash ci/deploy.sh plan

apply:
  stage: deploy
  tags: [network]
  environment: network
  # Two applies must not run at once. Set this group's process_mode to oldest_first through GitLab's API, or an older
  # commit may be applied last.
  resource_group: ofcc-apply
  rules:
    - if: $CI_PIPELINE_SOURCE == "push" && $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
  script:
    - bash ci/deploy.sh apply

drift:
  stage: deploy
  tags: [network]
  resource_group: ofcc-apply
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule"
  script:
    - bash ci/deploy.sh drift
