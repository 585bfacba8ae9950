//! Keeps the passwords and signatures of URLs out of messages.

/// A URL that was taken for a path may have lost one of its slashes. These are known even so.
const KNOWN_SCHEMES: [&str; 3] = ["http", "https", "s3"];
/// What a message may put straight after a URL.
const CLOSING_MARKS: [char; 7] = [':', ';', ',', ')', '\'', '"', '`'];

/// Hides the login and the query of each URL in `message`.
///
/// ```
/// let message = "http://me:secret@example.org/a?signature=secret: not found";
/// assert_eq!(rosa_pipeline::hide_secrets(message), "http://***@example.org/a?***: not found");
/// ```
pub fn hide_secrets(message: impl ToString) -> String {
    let message = message.to_string();
    let (mut shown, mut rest) = (String::new(), &*message);
    while let Some((before, after)) = rest.split_once(":/") {
        shown.extend([before, ":/"]);
        rest = after;
        if let Some(address) = after.strip_prefix('/') {
            shown.push('/');
            rest = address;
        } else if !KNOWN_SCHEMES.iter().any(|it| before.to_ascii_lowercase().ends_with(it)) {
            continue;
        }
        if let Some(end) = end_of_login(rest) {
            shown += "***";
            rest = &rest[end..];
        }
        let url = up_to_end_of_url(rest);
        if let Some((path, _)) = url.split_once('?') {
            shown.extend([path, "?***"]);
            rest = &rest[url.len()..];
        }
    }
    shown + rest
}

fn up_to_end_of_url(text: &str) -> &str {
    text.split(char::is_whitespace).next().unwrap_or_default().trim_end_matches(CLOSING_MARKS)
}

/// The place of the `@` after the login with which `address` starts, if it has one.
fn end_of_login(address: &str) -> Option<usize> {
    let authority = up_to_end_of_url(address).split(['/', '?', '#']).next()?;
    authority.rfind('@').or_else(|| {
        // What follows a colon and is no port is a password, with a space or a slash in it.
        let (_, port) = authority.rsplit_once(':').filter(|_| !authority.starts_with('['))?;
        address.find('@').filter(|_| port.parse::<u16>().is_err())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_logins_and_queries_are_hidden() {
        for (message, shown) in [
            ("argument 'HTTPS://hush@h:1/x?hush' found", "argument 'HTTPS://***@h:1/x?***' found"),
            ("/work/http:/me:hush@h/x?a=b@hush: gone", "/work/http:/***@h/x?***: gone"),
            ("s3://KEY:hu/sh+@bucket/a", "s3://***@bucket/a"),
            ("ftp://me:h@u@h, http://me:hu sh?@h", "ftp://***@h, http://***@h"),
            ("http://h/http://me:hush@h", "http://h/http://***@h"),
        ] {
            assert_eq!(hide_secrets(message), shown);
        }
        for plain in ["http://h:80: ask me@h", "http://[::1]/@a", "C:/a@b?", "s3://b/caf\u{e9}:/"] {
            assert_eq!(hide_secrets(plain), plain);
        }
    }
}
