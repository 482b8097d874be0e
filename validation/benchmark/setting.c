#include "benchmark/setting.h"

#include <cvode_peer.h>
#include <dualstep/dualstep.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void print_processor(void)
{
    char line[256];
    const char *name = " unknown\n";
    FILE *file = fopen("/proc/cpuinfo", "r");
    while (file && fgets(line, sizeof line, file))
        if (strstr(line, "model name") == line && strchr(line, ':')) {
            name = strchr(line, ':') + 1;
            break;
        }
    printf("processor:%s", name);
    if (file)
        fclose(file);
}

static void require_one_thread(const char *variable)
{
    const char *value = getenv(variable);
    if (!value || strcmp(value, "1") != 0)
        printf("warning: %s is not 1, and work on other threads is not timed\n", variable);
}

void print_setting(void)
{
    print_processor();
    printf("dualstep %s, %s build, compiler %s\n", ds_version(), BUILD_TYPE, __VERSION__);
    printf("SUNDIALS %s from %s\n", peer_cvode_version(), peer_cvode_location());
    if (strstr(peer_cvode_location(), "/usr/lib/") == peer_cvode_location())
        printf("warning: Debian's SUNDIALS 6.4.1 is not optimised, which flatters dualstep; name a "
               "Release build in CMAKE_PREFIX_PATH\n");
    require_one_thread("OPENBLAS_NUM_THREADS");
    require_one_thread("OMP_NUM_THREADS");
}
