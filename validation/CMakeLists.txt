add_library(validation_common STATIC
  common/plot.c common/problem.c common/program.c common/random.c common/reference.c
  common/sample.c common/truth.c
  compiled/compiled.c compiled/diffusion.c compiled/linear.c compiled/nonlinear.c
  compiled/nonsmooth.c compiled/orbits.c compiled/pollution.c compiled/stiff.c)
target_include_directories(validation_common PUBLIC .)
target_compile_definitions(validation_common PUBLIC _XOPEN_SOURCE=700
                           VALIDATION_DIRECTORY="${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(validation_common PUBLIC dualstep::dualstep m)

# validation_program(NAME SOURCE...): the target validation_NAME, from sources in the folder NAME.
function(validation_program name)
  list(TRANSFORM ARGN PREPEND ${name}/)
  add_executable(validation_${name} ${ARGN})
  target_link_libraries(validation_${name} PRIVATE validation_common)
endfunction()

validation_program(compiled test_compiled.c)
validation_program(suite main.c)
validation_program(property main.c closed.c closed_nonsmooth.c closed_smooth.c linear.c
                   manufactured.c quadratic.c taylor.c trial.c)
validation_program(examples main.c example.c pictures.c)
validation_program(factors main.c)
validation_program(xpp main.c expected.c)

add_library(validation_heat_problems STATIC heat/error.c heat/line.c heat/plane.c heat/problem.c)
target_link_libraries(validation_heat_problems PUBLIC validation_common)
validation_program(heat main.c invent.c)
target_link_libraries(validation_heat PRIVATE validation_heat_problems)
validation_program(meshes main.c)
target_link_libraries(validation_meshes PRIVATE validation_heat_problems)

find_package(KLU QUIET)
if(KLU_FOUND)
  validation_program(lu main.c contest.c peers.c)
  target_link_libraries(validation_lu PRIVATE dualstep_objects KLU::KLU)
endif()

validation_program(stationary main.c bounds.c eigen.c error.c inside.c known.c multigrid.c problem.c
                   random.c strip.c table.c table_interval.c table_plane.c)
target_link_libraries(validation_stationary PRIVATE dualstep_objects)

find_package(GSL)
if(TARGET dualstep_peer AND GSL_FOUND)
  add_library(validation_setting STATIC benchmark/setting.c)
  target_compile_definitions(validation_setting PRIVATE BUILD_TYPE="$<CONFIG>")
  target_link_libraries(validation_setting PUBLIC validation_common dualstep_peer)

  validation_program(benchmark main.c contest.c table.c)
  target_link_libraries(validation_benchmark PRIVATE validation_setting GSL::gsl)
  validation_program(scaling main.c job.c)
  target_link_libraries(validation_scaling PRIVATE validation_setting)
  validation_program(peak main.c differences.c)
  target_link_libraries(validation_peak PRIVATE validation_setting validation_heat_problems)
else()
  message(NOTICE "The benchmarks need CVODE and GSL: building without them")
endif()

if(NOT DUALSTEP_TESTS)
  return()
endif()

# validation_test(NAME PROGRAM [ARGUMENT...])
function(validation_test name program)
  add_test(NAME validation_${name} COMMAND validation_${program} ${ARGN})
  set_tests_properties(validation_${name} PROPERTIES ENVIRONMENT OPENBLAS_NUM_THREADS=1)
endfunction()

validation_test(compiled compiled)
validation_test(factors factors)
validation_test(property property --cases 220)
# Cases that need the coupling of components within a step, care for tiny ones, a cheap lost envelope,
# a second phase in the filter of the defect, columns of G in balance as far as rounding allows, a watch
# on a tiny damped component and on a tiny oscillation, the error of G itself, and a floor under G.
foreach(seed 87566 188058 190468 33315 58324 2090 45819 112455 99886 416541 438770 817753 1152373)
  validation_test(property_${seed} property --seed ${seed})
endforeach()
# A long step that gains little from enrichment, and one whose prediction would go wild.
foreach(seed 89186 214201)
  validation_test(property_${seed} property --seed ${seed} --method dg11)
endforeach()
foreach(form model compiled no-jacobian)
  validation_test(suite_${form} suite --form ${form})
endforeach()

# The problems on which a low order reaches a loose tolerance in few steps.
set(mild dissipative growth cubic pulse sqrtstart squarewave)
set(swinging alternating rotation rigidbody lotka brusselator kink)
set(stiff hires rober prothero pollu bruss1d)
validation_test(suite_dg0 suite --method dg0 --tol 1e-2 --step-limit 20000 ${mild} ${stiff})
validation_test(suite_dg1 suite --method dg1 --tol 1e-2 ${mild} ${swinging} ${stiff} arenstorf
                vdpol orego flame)
validation_test(suite_cg1 suite --method cg1 --tol 1e-2,1e-3 ${mild} ${swinging})

validation_test(heat_line heat --loosest decay block quench spike switched pulse layers fisher front
                drift outflow long robin varying unstable wall cusp edge gear ripple striped
                flash blink neck held onset)
validation_test(heat_plane heat --loosest lshape halves tensor spark)
if(NOT DUALSTEP_SANITIZE)
  validation_test(heat_plane_hard heat --loosest plate disc diamond checker swirl inclusion)
endif()
validation_test(heat_point heat --loosest --point block drift fisher square)
validation_test(heat_mean heat --loosest --mean quench outflow patch)
validation_test(heat_cg1 heat --tol 1e-2 --method cg1 --degree 2 quench robin fisher)
validation_test(heat_dg0 heat --tol 3e-2 --method dg0 --degree 1 block layers square)

foreach(table interval eigen plane strip)
  validation_test(table_${table} stationary tables ${table})
endforeach()
validation_test(steady_line stationary steady --tolerances 1 wave steep suli_mayers thin_layer
                faint_layer turning_point jump robin neumann resonant hardy spike step barrier
                diverging past_resonance)
validation_test(steady_plane stationary steady --tol 3e-2 corner skewed robin_plane slanted)
validation_test(steady_waves stationary steady --tol 3e-2 --norm l2 standing wedges)
validation_test(steady_every_mesh stationary steady --tolerances 1 --every-mesh steep helmholtz
                imprint)
validation_test(steady_linear stationary steady --degree 1 --norm energy --tol 0.1 --every-mesh corner)
validation_test(steady_multigrid stationary steady --multigrid --norm energy --tol 0.1 corner)
# Its source is nothing but rounding, which must not pass for jumps.
validation_test(steady_noise stationary random --first 2122 --cases 1 interval)
validation_test(eigen stationary eigen --tolerances 2)
validation_test(strip stationary strip --tolerances 2)

validation_test(examples examples alternating cubic rotation)
# Over their whole spans, these take too many steps for a quick test.
validation_test(examples_dissipative examples --until 6 dissipative)
validation_test(examples_growth examples --until 3 growth)
validation_test(examples_lorenz examples --until 15 lorenz)
