//! Lets an external that is built on a new Linux load on glibc 2.28.
//!
//! A linker picks the newest version of each function, and glibc 2.34 gave new versions to all that it took over from
//! libpthread and libdl. So the library has a hidden function of each such name, which jumps to the first version.

/// Call in the library's own crate, where the linker meets it before the standard library.
#[doc(hidden)]
#[macro_export]
macro_rules! support_old_glibc {
    () => {
        #[cfg(all(target_os = "linux", target_env = "gnu", target_arch = "x86_64"))]
        $crate::support_old_glibc!(
            version = "GLIBC_2.2.5",
            jump = "jmp \\target\\()@PLT",
            layout_first = "mov rdx, rsi; mov rsi, rdi; mov edi, 1",
            thread_id = "mov eax, 186; syscall; ret"
        );
        #[cfg(all(target_os = "linux", target_env = "gnu", target_arch = "aarch64"))]
        $crate::support_old_glibc!(
            version = "GLIBC_2.17",
            jump = "b \\target",
            layout_first = "mov x2, x1; mov x1, x0; mov w0, 0",
            thread_id = "mov x8, 178; svc 0; ret"
        );
    };
    (version = $version:literal, jump = $jump:literal, layout_first = $layout:literal, thread_id = $id:literal) => {
        std::arch::global_asm!(
            ".macro define name",
            ".section .text.old.\\name,\"ax\"; .globl \\name; .hidden \\name; .type \\name, %function; .p2align 2",
            "\\name:",
            ".endm",
            ".macro go target, real",
            concat!(".symver \\target, \\real\\()@", $version),
            $jump,
            ".endm",
            ".irp name, pthread_key_create, pthread_key_delete, pthread_getspecific, pthread_setspecific, pthread_create, \
             pthread_join, pthread_detach, pthread_attr_setstacksize, pthread_getattr_np, pthread_attr_getstack, \
             pthread_attr_getguardsize, dlsym",
            "define \\name",
            "go old_\\name, \\name",
            ".endr",
            // Before 2.33 these were wrappers in a static library, around functions that take a layout's number first.
            "define stat64", $layout, "go old_stat64, __xstat64",
            "define fstat64", $layout, "go old_fstat64, __fxstat64",
            "define lstat64", $layout, "go old_lstat64, __lxstat64",
            "define gettid", $id,
            // Only threads with a name ask for this, and an external has none.
            "define pthread_setname_np", "ret",
            ".text",
        );
    };
}
