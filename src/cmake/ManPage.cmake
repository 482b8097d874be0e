# Writes the man page, with the commands and options that the program's own help lists.
# Usage: cmake -Dprogram=PATH -Dversion=VERSION -Dtemplate=FILE -Doutput=FILE -P ManPage.cmake

function(read_help result)
  execute_process(COMMAND ${program} ${ARGN} --help OUTPUT_VARIABLE text COMMAND_ERROR_IS_FATAL ANY)
  set(${result} "${text}" PARENT_SCOPE)
endfunction()

# An option's line has its name, perhaps a value, and then its meaning.
function(to_roff result text)
  string(REPLACE "\\" "\\e" text "${text}")
  string(REGEX REPLACE "\n  ([-@][^ \n]*)( [^ \n]*) +" "\n.TP\n\\\\fB\\1\\\\fI\\2\\\\fR\n\\\\&"
         text "${text}")
  string(REPLACE "\n\n" "\n.PP\n" text "${text}")
  string(REPLACE "-" "\\-" text "${text}")
  set(${result} "${text}" PARENT_SCOPE)
endfunction()

read_help(overview)
string(REGEX MATCHALL "\n  [a-z]+" names "${overview}")
list(TRANSFORM names STRIP)
set(commands "")
foreach(name IN LISTS names)
  read_help(help ${name})
  if(NOT help MATCHES "^Usage: ([^\n]*)\n\n(.*)\n\nGeneral:(.*)\n\nExit codes")
    message(FATAL_ERROR "The help of '${name}' does not have the usual sections")
  endif()
  to_roff(usage "${CMAKE_MATCH_1}")
  to_roff(options "${CMAKE_MATCH_2}")
  to_roff(general "${CMAKE_MATCH_3}")
  string(APPEND commands ".SS ${usage}\n${options}\n")
endforeach()
string(STRIP "${commands}" commands)
string(STRIP "${general}" general)
configure_file(${template} ${output} @ONLY)
file(TOUCH ${output})
