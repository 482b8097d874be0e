set(sources
    callbacks.c
    columns.c
    evaluate.c
    function.c
    model.c
    create_ode.c
    problem.c
    schedule.c
    system.c
    system_events.c
    system_tables.c
    text.c
    trace.c
    expression/builtin.c
    expression/derivative.c
    expression/expander.c
    expression/graph.c
    expression/interpreter.c
    expression/interval.c
    expression/number.c
    expression/operation.c
    expression/parser.c
    expression/partial.c
    expression/program.c
    expression/quotient.c
    expression/report.c
    expression/rounding.c
    expression/scope.c
    features/breakpoints.c
    features/gate.c
    features/probe.c
    features/probe_choice.c
    features/surface.c
    features/survey.c
    reader/arrays.c
    reader/events.c
    reader/items.c
    reader/lines.c
    reader/source.c
    reader/tables.c)
target_sources(dualstep_objects PRIVATE ${sources})

# Without contraction every kernel rounds alike, so a jump lies where the search for it says.
set_source_files_properties(
  ${sources} TARGET_DIRECTORY dualstep_objects
  PROPERTIES COMPILE_OPTIONS "-ffp-contract=off;-fno-trapping-math;-fopenmp-simd"
             COMPILE_DEFINITIONS _DEFAULT_SOURCE)
