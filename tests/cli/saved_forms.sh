#!/usr/bin/env bash
# Every kind of input file, in every form that people save it in, gives the same result as the plain
# file; and does so under a locale with decimal commas, which CTest provides.
# shellcheck source=tests/cli/harness.sh
source "$(dirname "$0")/harness.sh"

# Each form is a filter.
with_mark() { printf '\xEF\xBB\xBF' && cat; }
in_utf16() { iconv -f UTF-8 -t UTF-16; }
in_utf16_without_mark() { iconv -f UTF-8 -t UTF-16BE; }
in_windows_1252() { iconv -f UTF-8 -t WINDOWS-1252; }
with_crlf() { sed 's/$/\r/'; }
with_cr() { tr '\n' '\r'; }
without_last_line_end() { head -c -1; }
in_capitals() { tr '[:lower:]' '[:upper:]'; }
with_blank_rows() { sed 's/^/\n \t\n/'; }
with_tabs_for_blanks() { tr ' ' '\t'; }
with_decimal_commas() { tr ',.' ';,'; }
text_forms=(with_mark in_utf16 in_utf16_without_mark in_windows_1252 with_crlf with_cr
    without_last_line_end in_capitals with_blank_rows with_tabs_for_blanks with_decimal_commas)

with_title() { echo "Dritte Messung, bei 20 °C" && cat; }
with_units() { sed '1{p;s/[^,]\+/(m)/g}'; }
with_quotes() { sed '/^#/!s/[^,]\+/"&"/g'; }
with_tabs() { tr , '\t'; }
with_blanks() { sed 's/,/  /g'; }
with_semicolons() { tr , ';'; }
from_a_spreadsheet() { with_title | with_decimal_commas | with_crlf | in_windows_1252; }
table_forms=("${text_forms[@]}" with_title with_units with_quotes with_tabs with_blanks
    with_semicolons from_a_spreadsheet)

# same_in_each_form FORMS ARGUMENT...: the arguments name the file `input`, made from `plain`.
same_in_each_form() {
    local form forms=$1
    shift
    [[ $(env printf %.1f 1) == 1,0 ]] || fail "the locale has no decimal comma"
    cp plain input
    LC_ALL=C expect 0 "$@" --format csv
    tail -n +2 out >wanted
    for form in $forms; do
        LC_ALL=C "$form" <plain >input
        if cmp -s plain input; then fail "$form changes nothing"; fi
        expect 0 "$@" --format csv
        tail -n +2 out | cmp -s - wanted || fail "another result $form"
    done
}

quick_heat=(heat --initial x --t-end 0.1 --steps 1 --fixed-mesh --degree 1 --tol 1e9)

test_models() {
    printf '%s\n' "# Dämpfung" "par k=1.5 c=0.25" "x'=v" "v'=-k*sin(x)-0.5*c*v" "init x=1.25" \
        "@ total=1.5 dt=0.5" >plain
    same_in_each_form "${text_forms[*]} with_title" solve input
    printf '%s\n' "x'=f(t)" "table f input" "@ total=2, dt=1" >tabled.ode
    printf '%s\n' 3 0 2 1.5 2.5 4 >plain
    same_in_each_form "in_utf16 with_cr with_decimal_commas with_quotes" solve tabled.ode
}

test_trajectories() {
    printf '%s\n' t,x,y 0,1,0 0.5,0.8776,0.4794 2,-0.4161,9.093e-1 "# geprüft am Montag" >plain
    same_in_each_form "${table_forms[*]}" audit circle.ode input
}

test_point_lists() {
    printf '%s\n' x,y 0.5,0.25 1.25,7.5e-1 "# für den Rand" >plain
    same_in_each_form "${table_forms[*]}" "${quick_heat[@]}" --rectangle 0,0,2,1 --points input
    printf '%s\n' x 0.5 1.25 >plain
    same_in_each_form "with_decimal_commas with_quotes with_title with_units" "${quick_heat[@]}" \
        --interval 0,2 --points input
}

test_option_files() {
    printf '%s\n' "# Für Läufe" "--tol 0.001 --set k=2.5" "--times 0.5,1.5" "--method dg2" >plain
    same_in_each_form "${text_forms[*]}" solve decay.ode @input
    printf '%s\n' "--interval 0,1.5" "--diffusion 0.5*x+1" "--dirichlet left:0.25" >plain
    same_in_each_form "in_capitals with_decimal_commas" "${quick_heat[@]}" @input
}

test_meshes() {
    local version
    for version in 22 41; do
        sed 's/Walls/Wände/' "$meshes/plate_${version}_ascii.msh" >plain
        same_in_each_form "${text_forms[*]}" "${quick_heat[@]}" --mesh input --dirichlet Wände:1
    done
}

test_a_picture_under_the_locale() {
    expect 0 solve decay.ode --plot a.svg
    contains a.svg ">0.2<"
}

test_what_is_ambiguous_is_named() {
    echo "--t-end 1,500" >input
    refuses "input:1:9: --t-end 1,500: '1,500' is not a finite number; write a decimal point" \
        solve decay.ode @input
    echo "--atol 0,001" >input
    refuses "looks like a decimal comma" solve circle.ode @input
}

run_cases
