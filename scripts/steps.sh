# shellcheck shell=bash
# Runs the steps of .ci/run, in the foreground or the background, and reports how long each took.

step_folder=$(mktemp -d)
declare -A background_pids=()

minutes() {
  printf '%d:%02d' $(($1 / 60)) $(($1 % 60))
}

# Usage: record_step NAME START STATUS
record_step() {
  local result=ok times_file=$step_folder/$BASHPID.times cpu_seconds
  (($3 == 0)) || result=FAILED
  (($3 != 143)) || result=stopped
  # In a pipe, `times` would count the pipe's own shell.
  times >"$times_file"
  cpu_seconds=$(awk -F '[ms ]+' '{ sum += 60 * ($1 + $3) + $2 + $4 } END { print int(sum) }' "$times_file")
  printf '%6s %6s %6s  %-7s  %s\n' "$(minutes "$2")" "$(minutes $((SECONDS - $2)))" "$(minutes "$cpu_seconds")" \
    "$result" "$1" >>"$step_folder/table"
  echo "== $1: $result after $(minutes $((SECONDS - $2)))" >&3
}

# Usage: step NAME COMMAND [ARG...]
# Runs the command in a subshell. Never call this in a condition, where bash ignores the failures inside a function.
step() (
  step_name=$1
  step_start=$SECONDS
  echo "== $step_name"
  trap 'record_step "$step_name" $step_start $?' EXIT
  trap 'exit 143' TERM
  "${@:2}" 3>&-
)

# Usage: start JOB COMMAND [ARG...]
# Runs the command in the background, and keeps its output for `finish`.
start() {
  # Job control gives the job a process group, by which it can be ended whole.
  set -m
  "${@:2}" </dev/null &>"$step_folder/$1.log" &
  set +m
  background_pids[$1]=$!
}

# Usage: finish JOB
# Waits for a job of `start`, prints its output, and fails if the job did.
finish() {
  local status=0
  wait "${background_pids[$1]}" || status=$?
  unset "background_pids[$1]"
  cat "$step_folder/$1.log"
  return $status
}

# Ends the jobs that still run, and prints the table of steps.
report_steps() {
  local job pid
  for job in "${!background_pids[@]}"; do
    pid=${background_pids[$job]}
    if kill -- "-$pid" 2>/dev/null; then
      # The job's step records itself as it ends, which takes a moment.
      for _ in {1..50}; do
        kill -0 -- "-$pid" 2>/dev/null || break
        sleep 0.1
      done
    else
      # A job that failed may be why a later step did.
      wait "$pid" || cat "$step_folder/$job.log"
    fi
  done
  printf '\n%6s %6s %6s  %-7s  %s\n' start time CPU result step
  sort -n -s "$step_folder/table"
  printf '%6s %6s %6s  %-7s  %s\n' '' "$(minutes $SECONDS)" '' '' 'in all'
  rm -rf "$step_folder"
}

# A step in the background announces its end here, past its log.
exec 3>&1
: >"$step_folder/table"
trap report_steps EXIT
