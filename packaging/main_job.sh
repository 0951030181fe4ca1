#!/bin/sh
# Runs the main job with an installed rtedit, far from the checkout and with no Python on the path.
# Usage: packaging/main_job.sh PATH-TO-RTEDIT
set -eu
program=$(realpath "$1")
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
cd "$folder"
rtedit() { env -i HOME="$folder" LANG=C.UTF-8 PATH=/nonexistent "$program" "$@"; }

echo '(? ((4/4 (3 2 2 2 1 1 1))))' > in.rt
printf 'X:1\nM:2/4\nL:1/8\nK:C\n(3CDE F2|G4|\n' > tune.abc
test "$(rtedit suggest in.rt -n 1)" = '((4 4) (1 (2 (1 1 1)) (1 (1 1 1))))'
rtedit restyle in.rt best.rtedit
for extension in musicxml mid svg png pdf ly wav; do
    rtedit convert best.rtedit "out.$extension"
    test -s "out.$extension"
done
test "$(rtedit events out.musicxml)" = "$(rtedit events in.rt)"
rtedit convert in.rt tune.abc many --to mid
test -s many/tune.mid
rtedit generate canon canon.musicxml --seed 1

# The editor must still be running when its time is up, and must have had nothing to log.
status=0
timeout 5 env -i HOME="$folder" PATH=/nonexistent QT_QPA_PLATFORM=offscreen "$program" in.rt 2> window.log || status=$?
test "$status" = 124 || { cat window.log; exit 1; }
if grep Traceback window.log; then exit 1; fi
echo "The main job works with $program"
