//! Linker flags that make the library a safe guest in the kernel.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").as_deref() == Ok("linux") {
        // The kernel has its own GMP and FLINT: hide ours, and never bind to theirs.
        println!("cargo::rustc-cdylib-link-arg=-Wl,--exclude-libs,ALL,-Bsymbolic");
        // Destructors of thread-local data may run after an unload.
        println!("cargo::rustc-cdylib-link-arg=-Wl,-z,nodelete");
    }
}
