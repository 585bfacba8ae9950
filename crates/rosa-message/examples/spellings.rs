//! Says of each file that is named whether it is UTF-8, as a command and as a library would.

use rosa_message::message;

fn main() -> std::io::Result<()> {
    for file in std::env::args().skip(1) {
        let verdict = match String::from_utf8(std::fs::read(&file)?) {
            Ok(_) => message![file, ": this is UTF-8, and needs no `encoding`"],
            Err(_) => message![file, ": this is not UTF-8; name its `encoding`"],
        };
        println!("{verdict}\n{}", verdict.spelled(|name, _| format!("--{name}")));
    }
    Ok(())
}
