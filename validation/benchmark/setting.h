/* The conditions under which times are measured. */
#ifndef VALIDATION_SETTING_H
#define VALIDATION_SETTING_H

/* Prints the processor, the build and the SUNDIALS in use, with warnings on what skews times. */
void print_setting(void);

#endif
