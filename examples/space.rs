//! Shows where an index's space goes, in each profile.
//!
//! Usage: `cargo run --release --example space -- INPUT...`

use anyhow::{Result, ensure};
use rosa_index::{BuildOptions, Component, Index, Info, Profile};
use rosa_pipeline::Pipeline;

fn main() -> Result<()> {
    let inputs: Vec<_> = std::env::args_os().skip(1).collect();
    ensure!(!inputs.is_empty(), "usage: space INPUT...");
    let mut infos = Vec::new();
    for &profile in Profile::ALL {
        let folder = tempfile::tempdir()?;
        Pipeline::new()
            .build_options(BuildOptions::new().profile(profile))
            .build(&inputs, folder.path())?;
        infos.push(Index::open(folder.path())?.info());
    }

    let Info { text_bytes, blocks, stored_pointers, .. } = infos[0];
    println!("{text_bytes} bytes of text, and {stored_pointers} suffix pointers on disk");
    println!(
        "Blocks: {} singleton, {} reducible, {} irreducible, {} oversized",
        blocks.singleton, blocks.reducible, blocks.irreducible, blocks.oversized
    );
    print_table("On disk", &infos, |info| &info.disk);
    print_table("In memory", &infos, |info| &info.memory);
    Ok(())
}

fn print_table(title: &str, infos: &[Info], components: fn(&Info) -> &[Component]) {
    let print_row = |name: &str, bytes: &dyn Fn(&[Component]) -> u64| {
        let share =
            |info: &Info| 100.0 * bytes(components(info)) as f64 / info.text_bytes.max(1) as f64;
        println!(
            "  {name:<28}{}",
            infos.iter().map(|info| format!("{:>10.2}", share(info))).collect::<String>()
        );
    };
    let profiles: String = infos.iter().map(|info| format!("{:>10}", info.profile)).collect();
    println!("\n{:<30}{profiles}", format!("{title}, in % of the text"));
    let mut names = Vec::new();
    for component in infos.iter().flat_map(components) {
        names.extend((!names.contains(&component.name)).then_some(component.name));
    }
    for name in names {
        let bytes = |parts: &[Component]| {
            parts.iter().find(|part| part.name == name).map_or(0, |part| part.bytes)
        };
        print_row(&name.replace('_', " "), &bytes);
    }
    print_row("total", &|parts| parts.iter().map(|part| part.bytes).sum());
}
