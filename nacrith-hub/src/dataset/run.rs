//! What the data sets of one run share.

use std::path::Path;
use std::sync::Arc;

use super::DiskUse;
use super::blocks::BlockCache;
use crate::client::Client;
use crate::{Hub, Result};

/// The data sets of one run, which share their connections and the cache's limit.
#[derive(Clone)]
pub struct Datasets {
    pub(super) client: Arc<Client>,
    pub(super) cache: Arc<BlockCache>,
    pub(super) temp_dir: Arc<Path>,
}

impl Datasets {
    /// Makes no request yet.
    pub fn new(hub: &Hub, disk: DiskUse) -> Result<Self> {
        let mut hub = hub.clone();
        hub.offline |= hub.datasets_offline;
        Ok(Self {
            client: Arc::new(Client::new(&hub)?),
            cache: Arc::new(BlockCache::new(&hub, disk.cache_limit, disk.on_cache_failure)),
            temp_dir: disk.temp_dir.into(),
        })
    }
}
