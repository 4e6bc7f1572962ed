//! Where messages go: to stderr, or on Android to logcat.

/// Writes messages to stderr as `warning: …`. `TRAINSCAPE_LOG=debug` adds detail, from the libraries too.
#[cfg(not(target_os = "android"))]
pub fn install() {
    use std::io::Write as _;

    use trainscape_base::text;

    let mut logger =
        env_logger::Builder::from_env(env_logger::Env::new().filter_or("TRAINSCAPE_LOG", "trainscape=info"));
    // These libraries' messages quote requests and answers, which can hold credentials.
    for library in ["object_store", "reqwest", "hyper", "rustls"] {
        logger.filter_module(library, log::LevelFilter::Off);
    }
    logger.format(|out, record| {
        let message = record.args().to_string();
        match record.level() {
            _ if !record.target().starts_with("trainscape") => writeln!(out, "{}: {message}", record.target()),
            log::Level::Error => writeln!(out, "error: {}", text::printable(&message)),
            log::Level::Warn => writeln!(out, "warning: {}", text::printable(&message)),
            _ => writeln!(out, "{}", text::printable(&message)),
        }
    });
    // A program that embeds this one may have a logger of its own.
    _ = logger.try_init();
}

#[cfg(target_os = "android")]
pub fn install() {
    let filter = android_logger::FilterBuilder::new().parse("warn,trainscape=info").build();
    android_logger::init_once(
        android_logger::Config::default()
            .with_tag("trainscape")
            .with_max_level(log::LevelFilter::Info)
            .with_filter(filter),
    );
}
