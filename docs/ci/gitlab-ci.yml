# Copy to .gitlab-ci.yml, in a repository that has policy.ofc and lists ofcc in its package.json, and add a pipeline
# schedule. Jobs that touch switches need a runner with the tag `network` that can reach them and has ovs-ofctl.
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
    - ofcc plan "$POLICY"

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
    - |
      if git cat-file -e "$CI_COMMIT_BEFORE_SHA:$POLICY" 2>/dev/null; then
        old=$(mktemp -d) && git archive "$CI_COMMIT_BEFORE_SHA" | tar -x -C "$old"
        if ofcc check "$old/$POLICY" 2>/dev/null; then set -- --previous "$old/$POLICY"; fi
      fi
      ofcc apply "$POLICY" --yes "$@"

drift:
  stage: deploy
  tags: [network]
  resource_group: ofcc-apply
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule"
  script:
    - ofcc plan "$POLICY" --detailed-exitcode --verbose
