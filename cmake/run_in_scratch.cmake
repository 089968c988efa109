# Runs COMMAND in DIRECTORY, which is emptied and given a copy of examples/data.

file(REMOVE_RECURSE "${DIRECTORY}")
file(COPY "${CMAKE_CURRENT_LIST_DIR}/../examples/data" DESTINATION "${DIRECTORY}/examples")
execute_process(COMMAND ${COMMAND} WORKING_DIRECTORY "${DIRECTORY}" COMMAND_ERROR_IS_FATAL ANY)
