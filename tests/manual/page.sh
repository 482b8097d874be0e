#!/usr/bin/env bash
# Builds and runs the C programs of a page of the manual, and runs its dualstep commands. Each must
# end with 0, or a command with the N of its comment "# exit code N".
# Usage: page.sh PAGE COMMAND LIBRARY_FOLDER
set -euo pipefail
page=$1 command=$2 library=$3
checkout=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
mkdir build validation
cp -R "$checkout/examples" .
cp -R "$checkout/validation/problems" validation
ln -s "$command" build/dualstep
export PATH=$scratch/build:$PATH

touch commands
awk '/^```/ { inside = !inside; language = substr($0, 4); blocks++; next }
     !inside { next }
     language == "c" { print > ("block" blocks ".c"); next }
     { prompted = sub(/^\$ /, "") }
     continued || (/^(\.\/)?(build\/)?dualstep / && (prompted || language ~ /sh$/)) {
         continued = sub(/\\$/, "")
         printf "%s%s", $0, continued ? "" : "\n" > "commands"
     }' "$page"

tried=0
shopt -s nullglob
for program in block*.c; do
    grep -q 'int main' "$program" || continue
    "$CC" -std=c11 -Wall -Werror -I "$checkout/include" "$program" -o program \
        -L "$library" -Wl,-rpath,"$library" -ldualstep -lm
    ./program
    tried=$((tried + 1))
done

while IFS= read -r line; do
    echo "\$ $line"
    wanted=0 code=0
    if [[ $line =~ \#.*exit\ code\ ([0-3]) ]]; then wanted=${BASH_REMATCH[1]}; fi
    bash -o pipefail -c "$line" </dev/null >results || code=$?
    ((code == wanted)) || { echo "It ended with $code, not $wanted" && exit 1; }
    tried=$((tried + 1))
done <commands

echo "$tried programs and commands ran"
((tried > 0))
