//! Times sorting and LCP construction on a file, and on three repetitive texts made from it.
//!
//! `cargo bench -p rosa-suffix --bench construction -- FILE`

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use rosa_suffix::{LargeBuffer, Libsais, SampledLcp, SuffixSorter};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const MAX_REPETITIVE_BYTES: usize = 100_000_000;
const RANGE_ROWS: [usize; 3] = [4096, 32, 2];

fn main() -> Result<()> {
    let Some(path) = std::env::args().skip(1).find(|arg| !arg.starts_with("--")) else {
        eprintln!("nothing measured: name a file to sort, after `--`");
        return Ok(());
    };
    let file = std::fs::read(&path).map_err(|error| format!("{path}: {error}"))?;
    if file.is_empty() {
        return Err(format!("{path}: the file is empty").into());
    }

    let text = repeated(&file, file.len())?;
    let (plain_rows, plain_seconds) = timed(|| Libsais.suffix_array::<u8, u32>(&file));
    let (rows, large_seconds) = timed(|| sorted(&text));
    let rows = rows?;
    assert!(*rows == *plain_rows?, "the suffix arrays differ");
    println!("Sorting {} bytes:", text.len());
    println!("{plain_seconds:.2} s in a Vec, {large_seconds:.2} s in a LargeBuffer\n");

    println!("| Text | libsais PLCP + LCP | `new` | `fill` by 4096 rows | by 32 | by 2 |");
    println!("|---|---|---|---|---|---|");
    compare_lcp("The file", &text, &rows)?;
    drop((text, rows));

    let document = &file[..file.len().min(MAX_REPETITIVE_BYTES / 50)];
    for (name, unit) in
        [("One byte", &b"a"[..]), ("A 7-byte motif", b"GATTACA"), ("A document 50 times", document)]
    {
        let text = repeated(unit, 50 * document.len())?;
        compare_lcp(name, &text, &sorted(&text)?)?;
    }
    Ok(())
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    let result = work();
    (result, start.elapsed().as_secs_f64())
}

fn repeated(unit: &[u8], len: usize) -> Result<LargeBuffer<u8>> {
    let mut text = LargeBuffer::zeroed(len)?;
    for chunk in text.chunks_mut(unit.len()) {
        chunk.copy_from_slice(&unit[..chunk.len()]);
    }
    Ok(text)
}

fn sorted(text: &[u8]) -> Result<LargeBuffer<u32>> {
    let mut rows = LargeBuffer::zeroed(text.len() + 1)?;
    Libsais.sort_into(text, &mut rows)?;
    Ok(rows)
}

/// Prints one line of the table. Comparing each value with the peer's is part of the time of `fill`.
fn compare_lcp(name: &str, text: &[u8], rows: &[u32]) -> Result<()> {
    let (expected, peer_seconds) = timed(|| libsais_lcp(text, rows));
    let expected = expected?;
    let (lcp, new_seconds) = timed(|| SampledLcp::new(text, rows));
    print!("| {name} | {peer_seconds:.2} s | {new_seconds:.2} s |");
    let mut values = Vec::new();
    for range_rows in RANGE_ROWS.map(black_box) {
        let ((), seconds) = timed(|| {
            for (number, expected) in expected.chunks(range_rows).enumerate() {
                let start = number * range_rows;
                lcp.fill(start..start + expected.len(), &mut values);
                let pairs = values.iter().zip(expected);
                let wrong_bits = pairs.fold(0, |bits, (&a, &b)| bits | (a ^ u64::from(b)));
                assert!(wrong_bits == 0 && values.len() == expected.len());
            }
        });
        print!(" {seconds:.2} s |");
    }
    println!();
    Ok(())
}

/// The peer, with the same huge pages.
#[allow(unsafe_code)]
fn libsais_lcp(text: &[u8], rows: &[u32]) -> Result<LargeBuffer<u32>> {
    use libsais_sys::libsais::{libsais_lcp, libsais_plcp};

    let n = i32::try_from(text.len())?;
    let mut permuted = LargeBuffer::<i32>::zeroed(text.len())?;
    let mut lengths = LargeBuffer::<u32>::zeroed(rows.len())?;
    let rows = rows[1..].as_ptr().cast();
    // SAFETY: each array holds `n` items, and `rows` is what libsais gave for `text`.
    let codes = unsafe {
        [
            libsais_plcp(text.as_ptr(), rows, permuted.as_mut_ptr(), n),
            libsais_lcp(permuted.as_ptr(), rows, lengths[1..].as_mut_ptr().cast(), n),
        ]
    };
    assert_eq!(codes, [0, 0]);
    Ok(lengths)
}
