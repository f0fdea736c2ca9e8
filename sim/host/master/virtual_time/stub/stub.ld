/* A vDSO is used where it lies: one segment, as glibc demands, with no data and no relocations. */
ENTRY(stub_marks)

PHDRS {
    text PT_LOAD FLAGS(5) FILEHDR PHDRS;
    dynamic PT_DYNAMIC FLAGS(4);
}

SECTIONS {
    . = SIZEOF_HEADERS;
    .hash : { *(.hash) } :text
    .gnu.hash : { *(.gnu.hash) }
    .dynsym : { *(.dynsym) }
    .dynstr : { *(.dynstr) }
    .gnu.version : { *(.gnu.version) }
    .gnu.version_d : { *(.gnu.version_d) }
    .dynamic : { *(.dynamic) } :text :dynamic
    .rodata : { *(.rodata*) } :text
    .text : { *(.text*) }
    .unwanted : { *(.data* .bss* .rela*) }
    /DISCARD/ : { *(.note* .eh_frame* .comment) }
}

ASSERT(SIZEOF(.unwanted) == 0, "the stub may have no variables and no tables of pointers")

VERSION {
    LINUX_2.6 { global: __vdso_*; local: *; };
}
