/* The library's JSON reports, as text for people. */
#ifndef WADG_CLI_REPORTS_H
#define WADG_CLI_REPORTS_H

#include <cjson/cJSON.h>

/* `next` is the arguments that would run the same spec, ending with NULL. */
typedef void report_printer(const cJSON *report, const char *const *next);

report_printer print_generated, print_run, print_verification, print_gradient, print_check,
    print_tuning, print_bench, print_device_report, print_convergence, print_devices;

#endif
