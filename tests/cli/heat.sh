#!/usr/bin/env bash
# dualstep heat: every option reaches the solver, as closed forms show.
# shellcheck disable=SC2016 # Filters use the variables of jq.
# shellcheck source=tests/cli/harness.sh
source "$(dirname "$0")/harness.sh"

mode=(heat --interval "0,1" --initial 'sin(pi*x)')
pi='(1 | atan * 4)'
decay="(-$pi * $pi * . | exp)"

# values_are FILTER MARGIN: the filter maps a time to the row of true values.
values_are() {
    holds "(.times | length) > 0 and ([.values, (.times | map($1))] | map(flatten) | transpose
        | length > 0 and all(.[0] - .[1] | abs < $2))"
}

# The midpoint rule on 200 points gives the L2 error.
test_the_bound_covers_the_error() {
    { echo x && seq 0.0025 0.005 1; } >points.csv
    expect 0 "${mode[@]}" --times 0.05,0.1 --tol 1e-3 --degree 1 --method dg1 --points points.csv \
        --format json
    holds "[.times, .values, .bounds] | transpose | length == 2 and all(. as [\$t, \$u, \$bound]
        | [range(200) | \$u[.] - ((. + 0.5) / 200 * $pi | sin) * (\$t | $decay) | . * .]
        | add / 200 | sqrt | . <= \$bound and \$bound <= 1e-3 and \$bound < 10 * .)"
    holds '.bounds[1] as $bound | [.shares[][1]] | length == 3 and (add | near($bound; 1e-9))'
    holds '.stats.dofs >= (.dofs | max) and .stats.steps > 1 and .stats.passes > 0'
    holds ".S_d | near(0.1 | $decay; 0.15)"
}

# u = t x^2 + x
test_coefficients_and_conditions_on_an_interval() {
    printf '%s\n' x 1 1.5 2 >points.csv
    expect 0 heat --interval 1,2 --diffusion '1+x' --convection 'max(2,1)' --reaction 3 \
        --source 'x^2-(2*t+4*t*x+1)+2*(2*t*x+1)+2*(t*x^2+x)+u' --initial 't*x^2+x' \
        --neumann 'LEFT:-2*(2*t+1)' --robin 'right:5,3*(4*t+1)+5*(4*t+2)' \
        --t-start 1 --t-end 2 --dt 0.5 --points points.csv --format json
    holds '.times == [1, 1.5, 2] and .stats.rhs_calls > 0'
    values_are '[. + 1, 2.25 * . + 1.5, 4 * . + 2]' 1e-5
}

# u = t + x y
test_a_rectangle_with_a_tensor() {
    printf '%s\n' y,x 0.5,1.5 1,2 >points.csv
    expect 0 heat --rectangle 0,0,2,1 --cells 2,1 --degree 2 --diffusion 2,0.5,1 --convection 1,2 \
        --source 'y+2*x' --initial 'x*y' --dirichlet 't+x*y' --neumann 'top:0.5*y+x' \
        --neumann 'right:2*y+0.5*x' --t-end 1 --points points.csv --format json
    values_are '[1.75, 3]' 1e-5
    holds '.stats.dofs == 15'
}

# u = t + x^2/2
test_parts_of_a_mesh() {
    printf '%s\n' x,y 1,0.5 2,0 >points.csv
    local file
    for file in "$meshes"/plate_{22_ascii,41_binary}.msh; do
        expect 0 heat --mesh "$file" --degree 2 --initial 'x^2/2' --dirichlet 'inlet: hot:t' \
            --neumann 7:2 --neumann walls:0 --t-end 1 --points points.csv --format json
        values_are '[1.5, 3]' 1e-5
    done
    expect 0 heat --mesh "$file" --degree 1 --initial 1 --neumann '*:0' --t-end 1 \
        --points points.csv --format json
    values_are '[1, 1]' 1e-9
}

test_goals() {
    expect 0 "${mode[@]}" --t-end 0.1 --goal-point 0.25 --format json
    holds ".goal | (.value - (0.1 | $decay) * (0.5 | sqrt) | abs) <= .bound and .bound <= 1e-6"
    expect 0 "${mode[@]}" --t-end 0.1 --goal-mean 'x<0.5' --format json
    holds ".goal | (.value - (0.1 | $decay) * 2 / $pi | abs) <= .bound and .bound <= 1e-6"
    expect 0 "${mode[@]}" --t-end 0.1 --goal-point 0.5 --format csv
    contains err "goal: 0.37270"
}

# Two linear elements have the eigenvalue 12, so that a step of dG(0) divides by 1 + 12 k.
test_a_fixed_mesh_with_fixed_steps() {
    printf '%s\n' x 0.5 >points.csv
    expect 1 heat --interval 0,1 --initial '1-abs(2*x-1)' --t-end 0.5 --cells 2 --fixed-mesh \
        --degree 1 --method dg0 --steps 2 --indicator eehj --points points.csv --format json
    values_are '[1 / 16]' 1e-12
    holds '.status == "tolerance_not_met" and .stats.steps == 2 and .stats.dofs == 3'
    holds '.bounds[0] > 0.03 and .indicators[0] > 0'
}

test_limits() {
    expect 3 "${mode[@]}" --times 1e-6,1 --max-step 1e-3 --step-limit 20 --format json
    holds '.status == "failed" and .times == [1e-6] and (.message | contains("--step-limit"))'
    expect 1 "${mode[@]}" --t-end 0.1 --degree 1 --dof-limit 30 --format json
    holds '.stats.dofs <= 30 and .bounds[0] > 1e-6'
}

test_the_table_and_csv_hold_what_json_holds() {
    printf '%s\n' x 0.5 >points.csv
    local run=("${mode[@]}" --times "0.1,0.2" --points points.csv)
    expect 0 "${run[@]}" --format json
    mv out json
    expect 0 "${run[@]}" --format csv
    [[ $(head -1 out) == "t,bound,estimate,space,time,data,dofs,u(0.5)" ]] || fail "heading"
    holds '(split("\n")[1:-1] | map(split(",") | map(tonumber))) == ($s[0]
        | [.times, .bounds, .estimates, .shares[], .dofs, .values] | transpose | map(flatten))' \
        --raw-input --slurp --slurpfile s json
    expect 0 "${run[@]}"
    grep -Eq '^0.1 +0.5 +0.37270' out || fail "no value"
    contains out "Tolerance met"
}

# Turns the arrays of a VTU file into JSON, in the file out.
read_arrays() {
    awk -F'"' 'BEGIN { printf "{\"\": 0" } END { print "}" }
        /^<DataArray/ { printf ", \"%s\": [", $4; comma = ""; next }
        /^<\/DataArray/ { printf "]" }
        !/^</ { gsub(" ", ","); printf "%s%s", comma, $0; comma = "," }' "$1" >out
}

test_files_for_paraview() {
    mkdir results
    expect 0 heat --rectangle 0,0,2,1 --cells 1 --degree 3 --initial 'x*y' --dirichlet 'x*y+t' \
        --source 1 --times 0,0.5 --output 'results/a&"b".pvd'
    contains results/*.pvd 'timestep="0.5" part="0" file="a&#38;&#34;b&#34;_0001.vtu"'
    read_arrays 'results/a&"b"_0001.vtu'
    holds '.TimeValue == [0.5] and (.u | length) == 16 and (.types | unique) == [5]'
    holds '.Points as $p | .u as $u
        | all(range(16); $u[.] - $p[3 * .] * $p[3 * . + 1] - 0.5 | abs < 1e-9)'
    holds '.Points as $p | .connectivity as $c | [.offsets[] | $c[. - 3:.] | map($p[3 * .:])
        | . as [[$ax, $ay], [$bx, $by], [$cx, $cy]]
        | ($bx - $ax) * ($cy - $ay) - ($by - $ay) * ($cx - $ax)]
        | length == 18 and all(near(2 / 9; 1e-9))'

    expect 0 "${mode[@]}" --times 0.05,0.1 --output line.vtu
    read_arrays line.vtu
    holds ".Points as \$p | .u as \$u | (.types | unique) == [3] and all(range(\$u | length);
        \$u[.] - (\$p[3 * .] * $pi | sin) * (0.1 | $decay) | abs < 1e-5)"
}

test_a_failed_file_leaves_the_old_one() {
    echo old >u.vtu
    (ulimit -f 1 && expect 3 "${mode[@]}" --t-end 0.1 --output u.vtu --format csv)
    contains err "cannot write 'u.vtu': File too large"
    contains out "0.1,"
    [[ $(cat u.vtu) == old && -z $(compgen -G '.dualstep-*') ]] || fail "a part was left"
    mkdir u_0001.vtu
    expect 3 "${mode[@]}" --times 0.1,0.2 --output u.pvd
    [[ ! -e u.pvd ]] || fail "the collection names a file that is missing"
}

test_pictures() {
    expect 0 "${mode[@]}" --times 0,0.1 --plot line.svg
    contains line.svg "cell width"
    contains line.svg "step length"
    [[ ! -s err ]] || fail "gnuplot complained"
    expect 0 heat --mesh "$meshes/plate_22_ascii.msh" --degree 1 --initial 0 --t-end 1 \
        --plot plane.svg
    contains plane.svg "8 triangles of degree 1"
    [[ ! -s err ]] || fail "gnuplot complained"
}

test_bad_usage() {
    local text words
    printf '%s\n' x 0.5 "" 1.5 2 0 >outside.csv
    printf '%s\n' a 0.5 >unnamed.csv
    head -c 300 "$meshes/plate_41_binary.msh" >cut.msh
    while IFS='|' read -r text words; do
        read -ra words <<<"$words"
        refuses "$text" "${mode[@]}" --t-end 1 "${words[@]}"
    done <<'END'
expected A,B|--interval 0,1,2
must be larger|--interval 1,0
gives the domain already|--rectangle 0,0,1,1
4000000 cells|--cells 1e30
whole numbers|--cells 2.5
must be positive|--diffusion 0
positive|--diffusion x-0.5
decimals with a point|--diffusion 0,5
--reaction:1:3: 'y' is unknown|--reaction 1+y
--initial:1:1: 'u' is unknown|--initial u
--robin:1:9: 'z' is unknown|--robin right:1,z
expected PART:ALPHA,G|--robin right:1
expected PART:G|--neumann 1
no part 'top'; its parts are 'left', 'right'|--dirichlet top:1
outside.csv:4:1: the point 1.5 lies outside|--points outside.csv
no column is named 'x'|--points unnamed.csv
lies outside|--goal-point 2
gives the goal already|--goal-point 0.5 --goal-mean 1
solved backward|--t-end -1
out of order|--times 1,0.5
--row-limit|--dt 1e-300
from 1 to 6|--degree 7
dg0 to dg3|--method dg4
for dG(0)|--indicator eehj
.vtu or .pvd|--output u.vtk
cannot be written|--output absent/u.vtu
END
    refuses "domain is missing" heat --initial 0 --t-end 1
    refuses "--initial" heat --interval 0,1 --t-end 1
    refuses "--t-end" "${mode[@]}"
    refuses "BX,BY" heat --rectangle 0,0,1,1 --convection 1 --initial 0 --t-end 1
    refuses "cut.msh: byte 300: the file is truncated" heat --mesh cut.msh --initial 0 --t-end 1
}

test_progress_and_ctrl_c_on_a_terminal() {
    interrupt_on_a_terminal "${mode[@]}" --times 0.001,1000 --max-step 1e-4 --step-limit 1e8
    holds '.times == [0.001] and .bounds[0] <= 1e-6'
}

run_cases
