//! x
/// x
pub const WORKER_ARGUMENT: &str = "--serve-wolfram";
/// x
pub fn serve_as_worker(_a: impl std::io::Read, _b: impl std::io::Write) -> crate::Result<()> {
    Ok(())
}
