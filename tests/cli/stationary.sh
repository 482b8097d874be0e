#!/usr/bin/env bash
# dualstep steady, eigen and strip: the options reach the solvers, as closed forms show.
# shellcheck disable=SC2016 # Filters use the variables of jq.
# shellcheck source=tests/cli/harness.sh
source "$(dirname "$0")/harness.sh"

sine=(steady --interval "0,1" --source 'pi^2*sin(pi*x)')
plate=(strip --interval "0,1" --half-thickness 0.25)
pi='(1 | atan * 4)'

# within FILTER: the values are within the bound of those that the filter lists.
within() {
    holds ".bound as \$bound | [.values, $1] | transpose | length > 0
        and all(.[0] - .[1] | abs <= \$bound)"
}

# u = x^2 + x
test_steady_on_an_interval() {
    printf '%s\n' x 1 1.3 2 >points.csv
    expect 0 steady --interval 1,2 --diffusion '1+x' --convection 2 --reaction 3 \
        --source '-1+2*(x^2+x)+u+(x^2+x)^3-u^3' --neumann left:-6 --robin right:5,45 \
        --guess 'x^2' --norm max --degree 1 --tol 1e-4 --points points.csv --format json
    within '[2, 2.99, 6]'
    holds '.bound <= 1e-4 and .stats.dofs == (.passes.dofs | max) and .stats.rhs_calls > 0'
}

# u = exp(x) cos y
test_steady_in_the_plane() {
    printf '%s\n' x,y 0.3,0.2 2,1 >points.csv
    expect 0 steady --rectangle 0,0,2,1 --diffusion 2,0,1 --source '-exp(x)*cos(y)' --neumann bottom:0 \
        --dirichlet 'exp(x)*cos(y)' --norm max --tol 1e-4 --points points.csv --format json \
        --output u.vtu
    within '[(0.3 | exp) * (0.2 | cos), (2 | exp) * (1 | cos)]'
    contains u.vtu 'Name="bound"'
}

# For f = 1 on the L-shape, the squared energy is 0.2140758.
test_steady_on_a_mesh() {
    expect 0 steady --mesh "$problems/../stationary/corner.msh" --source 1 --norm energy --degree 1 \
        --tol 0.05 --format json
    holds '(0.2140758 - .energy * .energy | sqrt) as $error
        | .lower_bound <= $error and $error <= .bound and .bound <= 1.5 * $error'
}

test_textbook_control() {
    expect 0 steady --interval 0,1 --cells 10 --convection 20 --reaction 10 --source 1 --degree 1 \
        --galerkin --refine bisection --factor suli-mayers --tol 1e-4 --format json
    holds '.passes.cells == [10, 20, 40, 51, 67, 86] and (.indicator | near(7.1266e-5; 1e-3))'
    expect 0 steady --interval 0,1 --source 2 --norm energy --true-source 3 --format json
    holds '.model.source | near(1 / 12 | sqrt; 1e-6)'
    expect 1 steady --interval 0,1 --source 2 --cells 10 --degree 1 --fixed-mesh --slope-norm inf \
        --format json
    holds '.bound >= 0.1 and .bound < 0.15'
}

test_steady_as_table_csv_and_picture() {
    printf '%s\n' x 0.5 >points.csv
    expect 0 "${sine[@]}" --points points.csv --plot u.svg
    contains out "L2 error at most"
    contains u.svg "<svg"
    expect 0 "${sine[@]}" --points points.csv --format csv
    [[ $(head -1 out) == x,u,bound && $(wc -l <out) == 2 ]] || fail "not the CSV of one point"
}

test_steady_failures() {
    refuses "singular" steady --rectangle 0,0,1,1 --neumann '*:0' --source 1
    refuses "--norm" "${sine[@]}" --norm h1
    refuses "--tol" "${sine[@]}" --tol 0
    refuses "--source" steady --interval 0,1 --source 't'
    refuses "multigrid" "${sine[@]}" --multigrid
    refuses "--factor" "${sine[@]}" --factor 2
    expect 1 "${sine[@]}" --tol 1e-19 --format json
    holds '.status == "tolerance_not_met" and .bound > 1e-19 and .bound < 1e-12'
    expect 3 steady --interval 0,1 --source 'sqrt(x-0.5)' --format json
    holds '.status == "failed" and .bound == null and .values == []'
}

test_eigen() {
    printf '%s\n' x 1 >points.csv
    expect 0 eigen --interval 0,1 --diffusion 2 --reaction 3 --neumann right:0 --count 4 --tol 1e-7 \
        --points points.csv --format json
    holds ". as \$s | (.eigenvalues | length) == 4 and all(range(4); \$s.bounds[.] <= 1e-7 and
        (\$s.eigenvalues[.] - 3 - 2 * pow((. + 0.5) * $pi; 2) | abs) <= \$s.bounds[.])"
    holds '(.values[0][0] | near(2 | sqrt; 1e-6)) and (.values[1][0] | near(-(2 | sqrt); 1e-6))'
    expect 0 eigen --interval 0,1 --count 2 --format csv --output modes.pvd
    contains out "k,eigenvalue,bound,function_bound"
    contains modes.pvd modes_0001.vtu
    expect 1 eigen --interval 0,1 --cells 10 --degree 1 --fixed-mesh
    contains out "Tolerance not met"
    refuses "--count" eigen --interval 0,1 --count 1001
    refuses "must be positive" eigen --interval 0,1 --diffusion 'x-0.5'
}

# u = sin(pi x) cosh(pi y) / (pi sinh(pi h))
test_strip() {
    printf '%s\n' x,y 0.5,0 >points.csv
    expect 0 "${plate[@]}" --top 'sin(pi*x)' --bottom '-sin(pi*x)' --points points.csv --format json
    holds ".bound <= 1e-6 and (.values[0] | near(1 / $pi / ($pi / 4 | sinh); 1e-6))"
    expect 1 "${plate[@]}" --across 1,4 --along 1,2 --top 'sin(pi*x)' --orders 2 --format json
    holds '.orders == [2] and (.est | near(7.368e-3; 1e-3)) and .est_2 == null'
    holds '.bound | near(7.2128e-3; 1e-4)'
    expect 0 "${plate[@]}" --top pi/4 --bottom -pi/4 --parts 4 --indicator est2 --tol 0.05
    contains out "Orders: 2 2 2 2"
    refuses "--half-thickness" strip --interval 0,1
    refuses "has 2 numbers" "${plate[@]}" --across 1,2,3 --along 1,2
    printf '%s\n' x,y 0.5,0.3 >points.csv
    refuses "points.csv:2" "${plate[@]}" --points points.csv
}

# The eigenvalues for c = |x - s| are the zeros of Ai' and Ai. The solution sin(x) is smooth although
# c is not, so only the quadrature can tell.
test_kinks_inside_a_cell() {
    local s c
    { echo x && LC_ALL=C seq 0.01 0.02 1; } >points.csv
    for s in 0.123 0.47 0.61 0.83; do
        expect 0 eigen --interval -20,21 --reaction "abs(x-$s)" --count 3 --tol 0.1 --format json
        holds '[.eigenvalues, .bounds, [1.018792971647471, 2.338107410459767, 3.248197582179837]]
            | transpose | all((.[0] - .[2] | abs) <= .[1])'
        for c in "1000*abs(x-$s)^3" "20+10*sin(30*x)+abs(x-$s)/10"; do
            expect 0 steady --interval 0,1 --reaction "$c" --source "(1+$c)*sin(x)" \
                --dirichlet 'sin(x)' --norm max --tol 1e-4 --points points.csv --format json
            holds '.bound >= ([.values | to_entries[] | .value - (0.01 + 0.02 * .key | sin) | abs] | max)'
        done
    done
}

# A source of mass 1 at s gives u(1/2) = s/2, and a well of area 2 the eigenvalue -1.
test_features_narrower_than_any_sampling() {
    printf 'x\n0.5\n' >points.csv
    expect 0 steady --interval 0,1 --source '1e7/sqrt(pi)*exp(-1e14*(x-0.3137)^2)' --norm max \
        --tol 1e-5 --points points.csv --format json
    holds '(.values[0] - 0.3137 / 2 | abs) <= .bound'
    expect 0 eigen --interval -20,20 --reaction '-2e6/sqrt(pi)*exp(-1e12*(x-0.3137)^2)' --count 1 \
        --tol 1e-3 --format json
    holds '.eigenvalues[0] | near(-1; 1e-3)'
}

run_cases
