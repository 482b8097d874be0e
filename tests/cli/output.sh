#!/usr/bin/env bash
# Formats, pictures, failures to write, and Ctrl-C.
# shellcheck disable=SC2016 # Filters use the variables of jq.
# shellcheck source=tests/cli/harness.sh
source "$(dirname "$0")/harness.sh"

test_numbers_round_trip() {
    local x
    echo "x'=0" >still.ode
    for x in 0.30000000000000004 -1.2345678901234567e-200 0.1 123456789012345680; do
        expect 0 solve still.ode --set "x=$x" --times 0 --format json
        holds ".values[0][0] == $x"
    done
}

test_csv_holds_what_json_holds() {
    expect 0 solve circle.ode --format json
    mv out json
    expect 0 solve circle.ode --format csv
    [[ $(head -1 out) == t,x,y,x.bound,y.bound,x.estimate,y.estimate ]] || fail "heading"
    holds '(split("\n")[1:-1] | map(split(",") | map(tonumber)))
        == ($s[0] | [.times, .values, .bounds, .estimates] | transpose | map(flatten))' \
        --raw-input --slurp --slurpfile s json
}

# dG(0) has bounds close to its errors, so a bound that is rounded down would show.
test_the_bounds_in_the_table_cover_the_printed_digits() {
    expect 0 solve decay.ode --method dg0 --tol 1e-3 --t-end 20 --dt 0.5 --format json
    mv out json
    expect 0 solve decay.ode --method dg0 --tol 1e-3 --t-end 20 --dt 0.5
    holds 'split("\n")[1:42] | map([splits(" +") | select(. != "") | tonumber])
        | [., $s[0].values, $s[0].bounds] | transpose | all(flatten as [$t, $shown, $wide, $u, $b]
            | ($shown - $u | abs) + $b <= $wide * (1 + 1e-9) and $wide <= 1.2 * $b)' \
        --raw-input --slurp --slurpfile s json
}

test_pictures() {
    expect 0 solve circle.ode --plot a.png
    [[ $(head -c 4 a.png) == $'\x89PNG' && ! -s err ]] || fail "PNG"
    expect 0 stability circle.ode --times -3 --plot a.PDF
    [[ $(head -c 4 a.PDF) == %PDF && ! -s err ]] || fail "PDF"
    expect 3 solve blowup.ode --times 2 --plot stopped.svg
    contains stopped.svg "the solve stopped"
    expect 0 solve circle.ode --plot a.svg
    contains a.svg "S_c"
    contains a.svg "step length"
    contains a.svg "</svg>"
}

test_a_picture_marks_where_there_is_no_bound() {
    expect 0 solve "$problems/lorenz.ode" --times 10 --plot a.svg
    if grep -q "no bound" a.svg; then fail "marked without cause"; fi
    expect 1 solve "$problems/lorenz.ode" --times 10,100 --plot a.svg
    contains a.svg "no bound"
}

test_a_span_of_many_decades_gets_a_logarithmic_axis() {
    expect 0 solve "$problems/rober.ode" --times 0,1,1e11 --plot a.svg
    contains a.svg ">100<"
    [[ ! -s err ]] || fail "gnuplot complained"
}

test_names_stay_text_in_a_picture() {
    local name='a_b^2 `touch made` @x'\'' "<&>" #.ode'
    echo "x_1'=1" >"$name"
    expect 0 solve "$name" --times 1 --plot '|touch made.svg'
    [[ ! -e made && ! -e made.svg ]] || fail "a name was run"
    contains '|touch made.svg' 'a_b^2 `touch made` @x'$'\xE2\x80\x99'' "&lt;&amp;>" #.ode'
    contains '|touch made.svg' '>x_1<'
}

test_without_gnuplot_the_results_remain() {
    local name=$'a"\\\t\xFF.png'
    PATH=$PWD expect 3 solve decay.ode --plot "$name" --format json
    holds '.status == "failed" and covers([-. | exp])'
    holds '.message | contains("a\"\\\t\ufffd.png") and contains("gnuplot cannot be started")'
}

test_a_failed_picture_leaves_the_old_file() {
    mkdir tools
    printf '#!/bin/sh\necho half; exit 1\n' >tools/gnuplot
    chmod +x tools/gnuplot
    echo old >a.png
    PATH=$PWD/tools:$PATH expect 3 solve decay.ode --plot a.png
    contains err "gnuplot failed"

    # The limit on file size stands in for a full disk.
    printf '#!/bin/sh\nhead -c 3000000 /dev/zero\n' >tools/gnuplot
    (ulimit -f 1000 && PATH=$PWD/tools:$PATH expect 3 solve decay.ode --plot a.png)
    contains err "File too large"
    [[ $(cat a.png) == old && -z $(compgen -G '.dualstep-*') ]] || fail "a part was left"
}

test_a_full_disk_is_reported() {
    local code=0
    "$dualstep" solve decay.ode >/dev/full 2>err || code=$?
    ((code == 3)) || fail "ended with $code"
    contains err "No space left"
}

test_a_closed_pipe_is_reported() {
    "$dualstep" solve decay.ode --dt 1e-4 --format csv 2>err | head -1 >out
    ((PIPESTATUS[0] == 3)) || fail "the exit code is not 3"
    contains err "Broken pipe"
}

test_progress_and_ctrl_c_on_a_terminal() {
    interrupt_on_a_terminal solve circle.ode --times 1,1e7 --method dg7 --step-limit 1e9 \
        --memory-limit 8G
    holds '.times == [1] and covers([cos, sin])'
}

run_cases
