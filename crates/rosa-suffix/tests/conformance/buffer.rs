//! `LargeBuffer` on both sides of the size at which it maps memory.

use std::io::ErrorKind;

use rosa_suffix::{LargeBuffer, SampledLcp};

const _: () = {
    const fn shared_between_threads<T: Send + Sync>() {}
    shared_between_threads::<LargeBuffer<u32>>();
    shared_between_threads::<SampledLcp<'_, u16, [u64]>>();
};

#[test]
fn starts_zeroed_and_keeps_what_is_written() {
    for len in [0, 1, (1 << 17) - 1, 1 << 17, (1 << 18) + 1] {
        let mut buffer = LargeBuffer::<u64>::zeroed(len).unwrap();
        assert!(*buffer == *vec![0; len]);
        for (item, value) in buffer.iter_mut().zip(0..) {
            *item = value;
        }
        assert!(buffer.iter().copied().eq(0..len as u64));
    }
}

#[test]
fn an_impossible_size_is_an_error() {
    for len in [usize::MAX, usize::MAX / 8, usize::MAX / 16] {
        let error = LargeBuffer::<u64>::zeroed(len).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::OutOfMemory);
    }
}
