#!/usr/bin/env bash
# dualstep stability, against closed forms.
# shellcheck disable=SC2016 # Filters use the variables of jq.
# shellcheck source=tests/cli/harness.sh
source "$(dirname "$0")/harness.sh"

test_decay() {
    expect 0 stability decay.ode --times 0.5,1,3 --format json
    holds '.status == "ok" and .times == [0.5, 1, 3] and .horizon == 3'
    holds '[.times, .S_c, .S_d, .S_m] | transpose | all((-.[0] | exp) as $e
        | (.[1] | near(1 - $e; 0.02)) and (.[2] | near($e; 0.02)) and (.[3] | near(1 - $e; 0.02)))'
}

test_set_and_csv() {
    expect 0 stability decay.ode --set k=-2 --t-end 1 --format csv
    [[ $(head -1 out) == t,S_c,S_d,S_m ]] || fail "heading"
    holds 'split("\n")[-2] | split(",") | map(tonumber) | (2 | exp) as $e | .[0] == 1
        and (.[1] | near($e - 1; 0.02)) and (.[2] | near($e; 0.02))
        and (.[3] | near(($e - 1) / 2; 0.02))' --raw-input --slurp
}

test_psi_picks_a_direction() {
    printf '%s\n' "a'=a" "b'=-b" "init a=1, b=1" >saddle.ode
    expect 0 stability saddle.ode --times 2 --format json
    holds '.S_d[0] | near(2 | exp; 0.02)'
    expect 0 stability saddle.ode --times 2 --psi b=1 --format json
    holds '.S_d[0] | near(-2 | exp; 0.02)'
}

test_a_missed_tolerance_is_fine_while_the_bounds_are_small() {
    expect 1 solve "$problems/lorenz.ode" --times 30 --tol 1e-12
    expect 0 stability "$problems/lorenz.ode" --times 30 --tol 1e-12
}

test_past_the_horizon_it_says_so() {
    expect 1 stability "$problems/lorenz.ode" --times 10,100 --format json
    holds '.status == "tolerance_not_met" and .horizon == 10 and (.S_c[0] | near(293.5; 0.02))'
    contains err "not small against the solution"
}

test_a_blow_up_keeps_the_factors_so_far() {
    expect 3 stability blowup.ode --times 0.5,2 --format json
    holds '.status == "failed" and .times == [0.5] and (.S_d[0] | near(4; 0.02))'
}

run_cases
