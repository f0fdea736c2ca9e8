add_subdirectory(meter)
add_subdirectory(canopen)
add_subdirectory(modbus)
add_subdirectory(rawcan)
