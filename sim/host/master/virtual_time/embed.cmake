# Writes OUTPUT, a C file that defines stub_image of mapping.h as the bytes of STUB, or as zeros.
string(REPEAT "00" 128 bytes)
if(STUB)
  file(READ "${STUB}" bytes HEX)
endif()
string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")

file(WRITE "${OUTPUT}" "#include \"sim/host/master/virtual_time/mapping.h\"

const uint8_t stub_image[] = {${bytes}};
const size_t stub_image_size = sizeof stub_image;
_Static_assert(sizeof stub_image <= SHORTCUTS_ADDRESS - MAPPING_ADDRESS, \"the stub must fit\");
")
