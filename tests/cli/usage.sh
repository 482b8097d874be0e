#!/usr/bin/env bash
# Help, option files, and bad usage.
# shellcheck disable=SC2016 # Filters use the variables of jq.
# shellcheck source=tests/cli/harness.sh
source "$(dirname "$0")/harness.sh"

test_help_and_version() {
    local name
    expect 0 --version
    grep -Eqx 'dualstep [0-9]+\.[0-9]+\.[0-9]+' out || fail "version"
    for name in solve stability compare audit heat steady eigen strip; do
        expect 0 --help
        contains out "$name"
        expect 0 "$name" --help
        contains out "--format"
    done
}

test_every_option_is_in_the_manual() {
    local name option
    for name in solve stability compare audit heat steady eigen strip; do
        expect 0 "$name" --help
        while read -r option; do
            contains "$problems/../../docs/commands.md" "\`$option"
        done < <(grep -Eo '^  --[a-z-]+' out)
    done
}

test_bad_commands_and_operands() {
    refuses "Usage"
    refuses "unknown command 'slove'" slove decay.ode
    refuses "needs MODEL.ode" solve
    refuses "unexpected argument '2'" solve decay.ode --times 1 2
    refuses "absent.ode" solve absent.ode --format json
    refuses "unknown option '--psi'" solve decay.ode --psi 1
}

test_bad_values() {
    local text words
    while IFS='|' read -r text words; do
        read -ra words <<<"$words"
        refuses "$text" solve circle.ode "${words[@]}"
    done <<'END'
--tol needs a value|--tol
--tol needs a value|--tol --budget
takes no value|--budget=yes
'1e-3x' is not a finite number|--tol 1e-3x
'nan' is not a finite number|--rtol nan
'1e999' is not a finite number|--t-end 1e999
'' is not a finite number|--times 1,,2
'' is not a finite number|--times 1,
must not be negative|--atol 1,-1
must be above 0|--dt 0
has 3 values|--atol 1,2,3
out of order|--times 2,1
out of order|--times -1,1
must be auto|--method cg0
must be auto|--method dg12
must be auto|--method d
table, csv or json|--format xml
weighted or stability|--control pid
needs a --method|--quadrature midpoint
whole number|--steps 2.5
too large|--steps 1e30
'1X' is not|--memory-limit 1X
NAME=VALUE|--set x
nosuch|--set nosuch=1
no variable 'z'|--goal z=1
single --atol|--goal 1 --atol 1,2
limit|--t-end 1e300
--row-limit|--dt 1e-300
--row-limit|--times 1,2,3 --row-limit 2
.png, .svg or .pdf|--plot picture.gif
cannot be written|--plot absent/picture.png
END
    expect 2 solve circle.ode --control stability --method dg3
}

test_a_bad_model_is_named_by_line_and_column() {
    printf '%s\n' "x'=1" "y'=x+nosuch" >bad.ode
    refuses "bad.ode:2:6:" solve bad.ode
}

test_option_files() {
    cp decay.ode "my model.ode"
    printf '\xEF\xBB\xBF# times\r\n--times=1,2  # two\r\n@inner\r\n--format csv' >outer
    echo "'my model.ode' --set \"k = 2\"" >inner
    expect 0 solve @outer --format json
    holds '.times == [1, 2] and covers([-2 * . | exp])'
}

test_bad_option_files() {
    printf '%s\n' "--tol 1" "  --rtol fine" >value
    refuses "value:2:10: --rtol fine" solve decay.ode @value
    echo "--set 'k=1" >quote
    refuses "quote:1:7: the quote" solve decay.ode @quote
    echo "@loop" >loop
    refuses "name itself" solve decay.ode @loop
    refuses "cannot read options from absent: " solve decay.ode @absent
    refuses "cannot read options from .: " solve decay.ode @.
    printf -- '--tol\0' >binary
    refuses "not a text file" solve decay.ode @binary
}

test_option_files_in_other_encodings() {
    cp decay.ode "décroît€.ode"
    local encoding
    for encoding in UTF-8 UTF-16 UTF-16BE UTF-32 WINDOWS-1252; do
        printf '# Options\r"décroît€.ode"\r\n--times 2\r--format json' |
            iconv -f UTF-8 -t "$encoding" >options
        expect 0 solve @options
        holds '.times == [2]'
    done
}

test_two_dashes_end_the_options() {
    cp decay.ode ./-a.ode
    cp decay.ode @b.ode
    expect 0 solve -- -a.ode
    expect 0 solve -- @b.ode
}

run_cases
