#!/usr/bin/env bash
# dualstep solve, against closed forms and the 30-digit reference for Lorenz.
# shellcheck disable=SC2016 # Filters use the variables of jq.
# shellcheck source=tests/cli/harness.sh
source "$(dirname "$0")/harness.sh"

lorenz_is_covered() {
    holds 'covers(. as $t | $ref[0] | .values[.times | index($t)] | map(tonumber))' \
        --slurpfile ref "$problems/lorenz.json"
}

test_lorenz_is_within_its_bound() {
    expect 0 solve "$problems/lorenz.ode" --times 30 --rtol 0 --atol 1e-4 --format json
    holds '.status == "ok" and .variables == ["x", "y", "z"] and .times == [30]'
    holds 'largest_bound <= 1e-4'
    holds '.stats | .steps > 0 and .passes > 0 and .rhs_calls > .steps and .seconds > 0'
    lorenz_is_covered
    [[ ! -s err ]] || fail "a success is silent"
}

test_lorenz_reports_rounding_and_what_can_be_had() {
    expect 1 solve "$problems/lorenz.ode" --times 3,30 --rtol 0 --atol 1e-12 --format json
    holds '.status == "tolerance_not_met" and .cause == "rounding" and .horizon < 30'
    holds '.message | test("rounding"; "i")'
    lorenz_is_covered
    expect 0 solve "$problems/lorenz.ode" --times 30 --rtol 0 \
        --atol "$(jq '.attainable.atol[0] * 4' out)"
    expect 1 solve "$problems/lorenz.ode" --times 30 --rtol 0 --atol 1e-12
    contains out "Cause: rounding"
    contains out "Attainable at the end"
}

test_lost_bounds_are_null_in_json_and_inf_in_csv() {
    expect 1 solve "$problems/lorenz.ode" --times 3,100 --tol 1e-3 --format json
    holds '.bounds[1] == [null, null, null] and .bounds[0][0] > 0 and .horizon == 3'
    expect 1 solve "$problems/lorenz.ode" --times 100 --tol 1e-3 --format csv
    contains out ",inf,inf,inf,"
}

test_output_follows_the_model() {
    expect 0 solve decay.ode --format json
    holds '.times == [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1] and covers([-. | exp])'
}

test_the_end_time_is_absolute() {
    echo "@ t0=5" >>decay.ode
    expect 0 solve decay.ode --t-end 7.5 --dt 1 --format json
    holds '.times == [5, 6, 7, 7.5] and covers([5 - . | exp])'
    expect 0 solve decay.ode --t-end 5 --format json
    holds '.times == [5] and .values == [[1]] and .bounds == [[0]]'
}

test_backward_in_time() {
    expect 0 solve decay.ode --times -1,-4 --format json
    holds '.times == [-1, -4] and covers([-. | exp])'
    expect 0 solve decay.ode --t-end -0.3 --format json
    holds '.times == [0, -0.1, -0.2, -0.3]'
}

test_set_changes_parameters_and_initial_values() {
    expect 0 solve decay.ode --set K=5 --set u=3 --set k=2 --times 1 --format json
    holds 'covers([3 * (-2 * . | exp)])'
}

test_each_variable_has_its_tolerance() {
    printf '%s\n' "a'=cos(t)" "b'=cos(3*t)" >waves.ode
    expect 0 solve waves.ode --atol 1e-2,1e-7 --tol 1 --rtol 0 --method cg1 --times 2 --format json
    holds '.bounds[0][0] <= 1e-2 and .bounds[0][1] <= 1e-7 and covers([sin, (3 * . | sin) / 3])'
}

test_one_step_of_each_method() {
    local case
    for case in dg0:1/2 dg1:4/11 DG2:39/106 cg1:1/3; do
        expect 1 solve decay.ode --method "${case%:*}" --steps 1 --times 1 --format json
        holds "(.values[0][0] | near(${case#*:}; 1e-6)) and .stats.steps == 1"
        holds '.cause == "fixed_steps" and .attainable == null'
    done
}

test_the_estimate_is_true_minus_computed() {
    expect 1 solve decay.ode --method dg0 --steps 50 --times 1 --format json
    holds '((-1 | exp) - .values[0][0]) as $error | .estimates[0][0] | near($error; 0.1)'
}

test_quadrature_rules() {
    local case
    echo "u'=t^2" >square.ode
    for case in endpoint:1 midpoint:1/4 near-exact:1/3; do
        expect 0 solve square.ode --method dg0 --steps 1 --times 1 --tol 100 --format json \
            --quadrature "${case%:*}"
        holds ".values[0][0] | near(${case#*:}; 1e-12)"
    done
}

test_stability_control() {
    expect 0 solve circle.ode --method cg1 --control stability --tol 1e-2 --format json
    holds 'covers([cos, sin])'
    mv out stability
    expect 0 solve circle.ode --method cg1 --tol 1e-2 --format json
    holds '.values != $other[0].values' --slurpfile other stability
}

test_max_step_and_breakpoints() {
    expect 0 solve decay.ode --times 1 --max-step 0.01 --format json
    holds '.stats.steps >= 100'
    expect 0 solve decay.ode --times 1 --steps 1 --breakpoints 0.75,0.25 --method dg0 --tol 1 \
        --format json
    holds '.values[0][0] | near(1 / (1.25 * 1.5 * 1.25); 1e-6)'
}

test_goal() {
    expect 0 solve circle.ode --goal y=2,x=-1 --rtol 0 --atol 1e-8 --format json
    holds '.goal | (.value - (2 * (4 | sin) - (4 | cos)) | abs) <= .bound and .bound <= 1e-8'
    expect 0 solve circle.ode --goal 1,0
    contains out "Goal: -0.6536"
}

test_uncertainties_enter_the_budget() {
    expect 1 solve decay.ode --times 1 --initial-uncertainty 1e-3 --model-uncertainty u=1e-2 \
        --budget --format json
    holds '.cause == "uncertainty"'
    holds '.budget.data[0][0] / (1e-3 * (-1 | exp)) | . >= 0.999 and . < 2'
    holds '.budget.model[0][0] / (1e-2 * (1 - (-1 | exp))) | . >= 0.999 and . < 2'
    holds '.bounds[0][0] as $bound | [.budget[][0][0]] | length == 5 and (add | near($bound; 1e-9))'
    expect 0 solve decay.ode --budget
    contains out "quadrature"
}

test_an_uncertainty_adds_to_the_rounding_of_an_initial_value() {
    printf '%s\n' "x'=0" "x(0)=(1e8+1/3)-1e8" >third.ode
    expect 0 solve third.ode --times 1 --model-uncertainty 1e-30 --format json
    holds 'covers([1 / 3])'
    expect 0 solve third.ode --times 1 --initial-uncertainty 1e-30 --format json
    holds 'covers([1 / 3])'
}

test_a_sliding_solution_names_its_switch() {
    printf '%s\n' "init x=1" "x'=-sign(x)*max(x+3,0)" >slide.ode
    expect 3 solve slide.ode --times 2 --step-limit 1000
    contains err "the switch at slide.ode:2:5"
}

test_aux_columns_have_bounds() {
    echo "aux square=u^2" >>decay.ode
    expect 0 solve decay.ode --method dg1 --format json
    holds '.variables == ["u"] and .aux.names == ["square"]'
    holds '.aux + {times} | covers([-2 * . | exp]) and largest_bound < 1e-5'
    expect 0 solve decay.ode --format csv
    contains out "t,u,square,u.bound,square.bound,u.estimate"
}

test_events() {
    printf '%s\n' "h'=v" "v'=-2" "init h=1" "global -1 h {v=-v/2}" >ball.ode
    expect 0 solve ball.ode --times 2.25 --format json
    holds '.events | length == 2 and all(.index == 0) and (.[1] | (.time - 2 | abs) <= .time_bound
        and (.values[1] - 0.5 | abs) <= .bounds[1])'
    expect 0 solve ball.ode --times 2.25
    contains out "Events"
}

test_a_value_that_is_not_finite_names_its_line() {
    printf '%s\n' "x'=1" "y'=sqrt(x-1)" >root.ode
    expect 3 solve root.ode --times 1 --format json
    holds '.message | contains("root.ode:2:")'
}

test_warnings_go_to_standard_error() {
    echo "@total=2" >>decay.ode
    expect 0 solve decay.ode --format json
    holds 'covers([-. | exp])'
    contains err "warning: decay.ode:5:"
}

test_a_blow_up_keeps_the_results_so_far() {
    expect 3 solve blowup.ode --times 0.5,2 --format json
    holds '.status == "failed" and .message != "" and .times == [0.5] and covers([1 / (1 - .)])'
    [[ -s err ]] || fail "no message"
    expect 3 solve blowup.ode --times 2
    contains out Failed
}

test_limits() {
    expect 3 solve circle.ode --times 1000 --step-limit 3 --format json
    holds '.status == "failed" and .times == []'
    contains err "--step-limit"
    expect 1 solve "$problems/lorenz.ode" --times 25 --tol 1e-4 --pass-limit 1 --format json
    holds '.cause == "limit" and .stats.passes == 1'
}

run_cases
