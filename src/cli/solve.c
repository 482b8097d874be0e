/* dualstep solve */
#include "ode_plot.h"
#include "ode_report.h"

static outcome solve(const options *o, output_format format, const ode_job *job)
{
    ode_result result = ode_job_solve(job, job->ode, "Solving");
    if (result.end.code != CODE_USAGE) {
        ode_plot(job, &result, (plot_extras){0});
        const ode_report report = ode_report_of(o, job, &result);
        if (format == FORMAT_JSON) {
            json j = json_begin(result.end);
            ode_report_json(&j, &report);
            json_end(&j);
        } else {
            ode_report_rows(format, &report);
            ode_report_notes(format, &report);
        }
    }
    ds_solution_free(result.solution);
    return result.end;
}

static outcome run(const options *o, output_format format)
{
    return ode_job_run(o, format, solve);
}

const command solve_command = {
    .name = "solve",
    .operands = "MODEL.ode",
    .operand_count = 1,
    .summary = "Solves a model, with a bound on the error of every value.",
    .groups = (const option_group *const[]){&model_options, &tolerance_options, &bound_options,
                                            &method_options, &limit_options, &plot_options,
                                            &general_options, NULL},
    .run = run,
};
