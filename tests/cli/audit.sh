#!/usr/bin/env bash
# dualstep audit: errors against closed forms, and the matching of columns.
# shellcheck source=tests/cli/harness.sh
source "$(dirname "$0")/harness.sh"

# The circle, with cos and sin rounded to four digits.
write_run() {
    printf '%s\n' t,x,y 0,1,0 0.5,0.8776,0.4794 1,0.5403,0.8415 2,-0.4161,0.9093 >run.csv
}

test_errors_are_true_minus_given() {
    write_run
    expect 0 audit circle.ode run.csv --format json
    holds '.status == "ok" and .variables == ["x", "y"] and .times == [0, 0.5, 1, 2]'
    holds '.values = .errors | largest_bound < 1e-9 and covers(
        [cos, sin] | map(. - (. * 1e4 | round) / 1e4))'
    expect 0 audit circle.ode run.csv --format csv
    contains out "t,x.error,y.error,x.bound,y.bound"
    expect 0 audit circle.ode run.csv
    contains out "in x at t = 2"
}

test_a_tolerance_gives_a_verdict() {
    write_run
    expect 0 audit circle.ode run.csv --tol 5e-5 --format json
    holds '.horizon == 2 and .exceeded_at == null'
    expect 1 audit circle.ode run.csv --rtol 0 --atol 2.7e-5 --format json
    holds '.horizon == 0.5 and .exceeded_at == 1 and .exceeded_by == "y"'
    contains err "run.csv:4"
    expect 0 audit circle.ode run.csv --atol x=5e-5,y=3e-5 --rtol 0
}

test_columns_match_by_name_or_position() {
    write_run
    expect 0 audit circle.ode run.csv --format json
    mv out expected
    awk -F, '{print $3 ";" NR ";" $1 ";" $2}' run.csv | tr . , | sed '1s/.*/Y (m);step;Time [s];X/' |
        iconv -t UTF-16 >shuffled.csv
    expect 0 audit circle.ode shuffled.csv --format json
    cmp out expected
    contains err "no such variable: step"
    tail -n +2 run.csv | tr , ' ' >plain.dat
    expect 0 audit circle.ode plain.dat --format json
    cmp out expected
    cut -d, -f1,3 run.csv >part.csv
    expect 0 audit circle.ode part.csv --format json
    holds '.variables == ["y"] and (.errors[2][0] | near((1 | sin) - 0.8415; 1e-3))'
    echo "aux r=x*x+y*y" >>circle.ode
    sed 's/$/ 1/' plain.dat >output.dat
    expect 0 audit circle.ode output.dat --format json
    cmp out expected
}

test_settings_and_backward_time() {
    printf '%s\n' t,u 0,3 -1,22 >run.csv
    expect 0 audit decay.ode run.csv --set k=2 --set u=3 --format json
    holds '.errors[1][0] | near(3 * (2 | exp) - 22; 1e-3)'
    expect 0 audit decay.ode run.csv
    contains err "--set"
}

test_files_that_do_not_fit_are_refused() {
    local text cause
    while IFS='|' read -r text cause; do
        printf '%b' "$text" >bad.csv
        refuses "$cause" audit circle.ode bad.csv
    done <<'END'
t,x\n0,1\n1,\n|bad.csv:3:3:
t,x,y\n0,1,n/a\n|bad.csv:2:5: 'n/a' is not a number
t,a,b\n0,1,0\n|bad.csv:1:1: no column is named after a variable
x,y\n1,0\n|no column is named t
t,x,X\n0,1,1\n|'x' and 'X'
0,1,0,7\n|4 columns and no header
t,x\n0,1\n2,1\n1,1\n|bad.csv:4:1: t = 1 follows t = 2
END
    refuses "absent.csv" audit circle.ode absent.csv
    refuses "TRAJECTORY.csv" audit circle.ode
}

test_rows_past_the_true_solution() {
    printf '%s\n' t,x 0.5,2.25 2,7 >run.csv
    expect 3 audit blowup.ode run.csv --format json
    holds '.times == [0.5] and (.errors[0][0] | near(-0.25; 1e-6))'
    printf '%s\n' t,x 1,0 100,0 >run.csv
    expect 1 audit "$problems/lorenz.ode" run.csv --format json
    holds '.bounds[0][0] < 1e-6 and .bounds[1][0] == null'
}

# The truth is the 30-digit reference less CVODE's values, at the times that both have.
test_cvode_on_lorenz_within_one_percent() {
    awk -F, 'NR > 2 && $1 > 0 && $1 % 3 == 0' "$problems/../../examples/lorenz_cvode.csv" >run.csv
    expect 1 audit "$problems/lorenz.ode" run.csv --rtol 0 --atol 1 --format json
    jq -R -s --slurpfile reference "$problems/lorenz.json" --slurpfile audit out '
        [split("\n")[:-1][] | split(",")[1:] | map(tonumber)] as $given
        | [$reference[0].values, $given] | transpose
        | map(transpose | map((.[0] | tonumber) - .[1])) as $true
        | $audit[0] + {$true}' run.csv >joined
    mv joined out
    holds '[.true, .errors | flatten] | transpose | length == 30 and all(.[1] / .[0] - 1 | fabs < 0.01)'
    holds '.exceeded_at == .times[.true | map(map(fabs) | max > 1) | index(true)]'
}

test_the_picture() {
    write_run
    expect 1 audit circle.ode run.csv --tol 1e-5 --plot errors.svg
    contains errors.svg "exceeded at t = 0.5"
}

run_cases
