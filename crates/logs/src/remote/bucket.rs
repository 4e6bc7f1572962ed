//! S3, Google Cloud Storage and Azure, as folders and files.
//!
//! A folder's listing gives the size and time of everything in it, and is kept. So a poll is one request for each
//! thousand entries, and only new bytes cost more. Like a file system's mounts, the buckets belong to the process.

use std::{
    collections::{BTreeMap, HashMap},
    io::{self, Read, Seek, SeekFrom},
    path::Path,
    sync::Arc,
    time::{Duration, SystemTime},
};

use object_store::{
    ClientConfigKey, ObjectMeta, ObjectStore, ObjectStoreExt as _, RetryConfig,
    aws::{AmazonS3Builder, AmazonS3ConfigKey},
    azure::{AzureConfigKey, MicrosoftAzureBuilder},
    gcp::GoogleCloudStorageBuilder,
    list::{PaginatedListOptions, PaginatedListStore},
    path::Path as Key,
};
use parking_lot::Mutex;

use super::{
    http::wait_for,
    refused_keys::{self, Connector},
    store_error,
};
use crate::vfs::{Entry, FileStat, FileType, Input};

/// The first request for a file asks for this much. Each request that continues the last asks for more.
const FIRST_WINDOW_BYTES: u64 = 64 << 10;
const LARGEST_WINDOW_BYTES: u64 = 8 << 20;

/// The name of a folder that stands for the keys which cannot be read. Listing it fails with a message about them, which
/// is how the user learns of them while the rest of their folder is read.
const SKIPPED_KEYS: &str = "(skipped keys)";

static BUCKETS: Mutex<BTreeMap<String, Arc<Bucket>>> = Mutex::new(BTreeMap::new());

/// Each object by its name, with the tag of its contents.
type Listed = HashMap<String, (FileStat, Option<String>)>;

trait Store: ObjectStore + PaginatedListStore {}

impl<T: ObjectStore + PaginatedListStore> Store for T {}

struct Bucket {
    store: Box<dyn Store>,
    /// The last listing of each folder, by the folder's key.
    listings: Mutex<HashMap<String, Listed>>,
    /// The keys and prefixes of each folder that cannot be read, and the message about them.
    refused: Mutex<HashMap<String, (Vec<String>, String)>>,
}

impl Bucket {
    fn set_refused(&self, folder: &str, refused: Vec<String>) {
        let Some(first) = refused.first() else {
            self.refused.lock().remove(folder);
            return;
        };
        if self.refused.lock().get(folder).is_some_and(|(known, _)| *known == refused) {
            return;
        }
        // A listing ends each key at its next slash, so it takes one more request to name a whole key.
        let options = PaginatedListOptions { max_keys: Some(1), ..PaginatedListOptions::default() };
        let below = wait_for(self.store.list_paginated(Some(first), options)).ok().and_then(Result::ok);
        let whole = below.and_then(|page| refused_keys::original(&page.result.objects.first()?.location));
        let message = refused_keys::describe(whole.as_ref().unwrap_or(first));
        self.refused.lock().insert(folder.to_owned(), (refused, message));
    }
}

pub fn forget_listings() {
    BUCKETS.lock().values().for_each(|bucket| bucket.listings.lock().clear());
}

/// An object or a folder, which need not exist.
pub struct Object {
    /// The bucket's name, with its scheme.
    bucket: String,
    key: String,
    /// The key as it was spelled, if two slashes in a row were taken for one.
    with_double_slash: Option<String>,
}

impl Object {
    pub fn at(path: &Path) -> Option<Self> {
        let bytes = path.as_os_str().as_encoded_bytes();
        let scheme = ["s3://", "gs://", "az://"].into_iter().find(|scheme| bytes.starts_with(scheme.as_bytes()))?;
        let mut parts = path.to_str()?[scheme.len()..].split(std::path::is_separator);
        let bucket = format!("{scheme}{}", parts.next()?);
        let mut names = Vec::new();
        for part in parts {
            match part {
                "" | "." => {}
                ".." => _ = names.pop(),
                name => names.push(name),
            }
        }
        let spelled = path.to_str()?.get(bucket.len() + 1..).filter(|key| key.trim_end_matches('/').contains("//"));
        Some(Self { bucket, key: names.join("/"), with_double_slash: spelled.map(String::from) })
    }

    pub fn url(&self) -> String {
        format!("{}/{}", self.bucket, self.key)
    }

    fn folder_and_name(&self) -> (&str, &str) {
        self.key.rsplit_once('/').unwrap_or(("", &self.key))
    }

    fn connection(&self) -> io::Result<(Arc<Bucket>, Key)> {
        let mut buckets = BUCKETS.lock();
        let bucket = if let Some(known) = buckets.get(&self.bucket) {
            known.clone()
        } else {
            let store =
                wait_for(async { connect(&self.bucket) })?.map_err(|_| store_error::explain_settings(&self.bucket))?;
            let bucket = Bucket { store, listings: Mutex::default(), refused: Mutex::default() };
            buckets.entry(self.bucket.clone()).or_insert(Arc::new(bucket)).clone()
        };
        Ok((bucket, Key::parse(&self.key).map_err(|_| io::Error::other(refused_keys::describe(&self.key)))?))
    }

    /// Returns the state as of the last listing of the object's folder, and asks the store only if there has been none.
    pub fn stat(&self) -> io::Result<FileStat> {
        let (bucket, _) = self.connection()?;
        let (folder, name) = self.folder_and_name();
        let listed = bucket.listings.lock().get(folder).map(|listed| listed.get(name).map(|it| it.0));
        listed.map_or_else(|| self.fetch_stat(), |stat| stat.ok_or_else(|| io::ErrorKind::NotFound.into()))
    }

    /// Asks the store about an object that was not listed, since it may have been created since.
    pub fn exists(&self) -> io::Result<bool> {
        let (bucket, _) = self.connection()?;
        let (folder, name) = self.folder_and_name();
        if name.is_empty() || bucket.listings.lock().get(folder).is_some_and(|listed| listed.contains_key(name)) {
            return Ok(!name.is_empty());
        }
        match self.fetch_stat() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
            other => other.map(|_| true),
        }
    }

    fn fetch_stat(&self) -> io::Result<FileStat> {
        let (bucket, key) = self.connection()?;
        let (folder, name) = self.folder_and_name();
        let meta = wait_for(bucket.store.head(&key))?.map_err(|error| self.explain(&error))?;
        let stat = stat_of(&meta, None);
        if let Some(listed) = bucket.listings.lock().get_mut(folder) {
            listed.insert(name.to_owned(), (stat, meta.e_tag));
        }
        Ok(stat)
    }

    /// Lists a folder, through all the pages of the answer.
    pub fn list(&self) -> io::Result<Vec<Entry>> {
        let (bucket, key) = self.connection()?;
        if let (folder, SKIPPED_KEYS) = self.folder_and_name()
            && let Some((_, message)) = bucket.refused.lock().get(folder)
        {
            return Err(io::Error::other(message.clone()));
        }
        let mut found =
            wait_for(bucket.store.list_with_delimiter(Some(&key)))?.map_err(|error| self.explain(&error))?;
        let refused = refused_keys::take_from(&mut found);
        found.common_prefixes.extend((!refused.is_empty()).then(|| Key::parse(SKIPPED_KEYS).ok()).flatten());
        bucket.set_refused(&self.key, refused);

        let mut listings = bucket.listings.lock();
        let before = listings.remove(&self.key).unwrap_or_default();
        if found.objects.is_empty() && found.common_prefixes.is_empty() && !self.key.is_empty() {
            let refusal = self.with_double_slash.as_deref().map(refused_keys::describe);
            let cause = refusal.unwrap_or_else(|| "there is nothing under this prefix".to_owned());
            return Err(io::Error::new(io::ErrorKind::NotFound, cause));
        }
        // Consoles mark a folder with an empty object of its own name.
        let objects = found.objects.iter().filter(|meta| meta.location != key).filter_map(|meta| {
            let name = meta.location.filename()?;
            Some((name.to_owned(), (stat_of(meta, before.get(name)), meta.e_tag.clone())))
        });
        let listed = listings.entry(self.key.clone()).or_insert(objects.collect());
        let folders = found.common_prefixes.iter().filter_map(|it| Some((it.filename()?.into(), FileType::Folder)));
        Ok(folders.chain(listed.keys().map(|name| (name.into(), FileType::File))).collect())
    }

    pub fn open(self) -> io::Result<(Box<dyn Input>, FileStat)> {
        let stat = self.stat()?;

        Ok((
            Box::new(RangeReader { object: self, len: stat.len, position: 0, window_start: 0, window: Vec::new() }),
            stat,
        ))
    }

    fn explain(&self, error: &object_store::Error) -> io::Error {
        store_error::explain(&self.bucket, error)
    }
}

/// Returns an object's state. Uploading the same bytes again changes only the time, and times count in seconds, so the
/// entity tag decides whether the object changed.
fn stat_of(meta: &ObjectMeta, before: Option<&(FileStat, Option<String>)>) -> FileStat {
    let stat = FileStat::new(meta.size, Some(SystemTime::from(meta.last_modified)));
    match before {
        Some((known, tag)) if tag.is_some() && *tag == meta.e_tag => *known,
        Some((known, tag)) if *tag != meta.e_tag && known.modified() >= stat.modified() => {
            FileStat::new(meta.size, known.modified().map(|time| time + Duration::from_micros(1)))
        }
        _ => stat,
    }
}

/// Connects with the usual environment variables. An endpoint that is given as `http://` is used without TLS.
fn connect(url: &str) -> object_store::Result<Box<dyn Store>> {
    let retry = RetryConfig { max_retries: 5, retry_timeout: Duration::from_secs(30), ..RetryConfig::default() };
    let is_plain = |endpoint: Option<String>| endpoint.is_some_and(|endpoint| endpoint.starts_with("http://"));
    Ok(match &url[..2] {
        "s3" => {
            let mut builder =
                AmazonS3Builder::from_env().with_url(url).with_retry(retry).with_http_connector(Connector);
            let endpoints = [AmazonS3ConfigKey::Endpoint, AmazonS3ConfigKey::S3Endpoint];
            if endpoints.iter().any(|key| is_plain(builder.get_config_value(key))) {
                builder = builder.with_allow_http(true);
            }
            Box::new(builder.build()?)
        }
        "gs" => Box::new(
            GoogleCloudStorageBuilder::from_env()
                .with_url(url)
                .with_retry(retry)
                .with_http_connector(Connector)
                .build()?,
        ),
        _ => {
            let mut builder =
                MicrosoftAzureBuilder::from_env().with_url(url).with_retry(retry).with_http_connector(Connector);
            if is_plain(builder.get_config_value(&AzureConfigKey::Endpoint)) {
                builder = builder.with_config(AzureConfigKey::Client(ClientConfigKey::AllowHttp), "true");
            }
            Box::new(builder.build()?)
        }
    })
}

/// Reads by ranges, up to the length that the object had when it was opened.
struct RangeReader {
    object: Object,
    len: u64,
    position: u64,
    window_start: u64,
    window: Vec<u8>,
}

impl Read for RangeReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let window_end = self.window_start + self.window.len() as u64;
        if self.position >= self.len || buffer.is_empty() {
            return Ok(0);
        } else if !(self.window_start..window_end).contains(&self.position) {
            let ahead = if self.position == window_end { 8 * self.window.len() as u64 } else { 0 };
            let wanted = ahead.max(buffer.len() as u64).clamp(FIRST_WINDOW_BYTES, LARGEST_WINDOW_BYTES);
            let (bucket, key) = self.object.connection()?;
            let range = self.position..self.len.min(self.position + wanted);
            let bytes = wait_for(bucket.store.get_range(&key, range))?.map_err(|error| self.object.explain(&error))?;
            self.window_start = self.position;
            self.window = bytes.into();
        }
        let count = (&self.window[(self.position - self.window_start) as usize..]).read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for RangeReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
            SeekFrom::End(offset) => self.len.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
