//! The names of users, machines and rooms.

const MOST_NAME_CHARACTERS: usize = 40;

/// Returns the name under which hosts list this device once it is paired.
pub fn machine_name() -> String {
    if cfg!(target_os = "android") {
        return "headset".to_owned();
    }
    #[cfg(feature = "native")]
    return trainscape_base::text::from_path(gethostname::gethostname());
    #[cfg(not(feature = "native"))]
    return "browser".to_owned();
}

/// Returns the configured name of this participant, or else the name of the account.
pub fn user_name(configured: Option<&str>) -> String {
    let account = || ["USER", "USERNAME"].into_iter().find_map(|name| std::env::var(name).ok());
    configured.map(String::from).or_else(account).unwrap_or_else(machine_name)
}

/// Makes a name from another machine safe to show.
pub fn sanitize_name(name: &str) -> String {
    let name = trainscape_base::text::shorten(name.trim(), MOST_NAME_CHARACTERS);
    if name.is_empty() { "someone".to_owned() } else { name }
}
