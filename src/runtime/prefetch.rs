//! A hint that memory will soon be read. The codecs mostly wait on cache misses.

/// Asks for `items[index]`, if there is one, to be brought into the cache.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    if let Some(item) = items.get(index) {
        safe_arch::prefetch_t0(item);
    }
    #[cfg(not(all(target_arch = "x86_64", target_feature = "sse")))]
    let _ = (items, index);
}
