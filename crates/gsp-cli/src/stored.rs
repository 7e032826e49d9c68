//! JSON documents that say what they are, so that a foreign or newer one is told from a damaged one.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use gsp_sensors::checksum::Checksum;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub struct Format {
    /// What the user calls such a file.
    pub noun: &'static str,
    pub version: u64,
    /// What to do when one cannot be read.
    pub remedy: &'static str,
}

#[derive(Deserialize)]
struct Label {
    format: Option<String>,
    format_version: Option<u64>,
    checksum: Option<String>,
}

#[derive(Serialize)]
struct Labelled<'a, T> {
    format: String,
    format_version: u64,
    #[serde(flatten)]
    content: &'a T,
}

impl Format {
    /// Writes `content` as one line.
    pub fn write(&self, content: &impl Serialize, mut output: impl Write) -> Result<()> {
        let labelled = Labelled { format: self.name(), format_version: self.version, content };
        let mut document = serde_json::to_vec(&labelled)?;
        let checksum = Checksum::of_json(&document)?;
        // It becomes the last field, in place of the closing brace.
        document.pop();
        output.write_all(&document)?;
        Ok(writeln!(output, ",\"checksum\":\"{checksum}\"}}")?)
    }

    /// Reads the document at the start of `bytes`, and returns what follows it too.
    pub fn read<'a, T: DeserializeOwned>(
        &self,
        bytes: &'a [u8],
        path: &Path,
    ) -> Result<(T, &'a [u8])> {
        let (noun, file) = (self.noun, path.display());
        // An editor may have added a byte-order mark.
        let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
        let mut documents = serde_json::Deserializer::from_slice(bytes).into_iter::<Label>();
        let label = documents.next().ok_or_else(|| self.damaged(path, "it is empty"))?;
        let label = label.map_err(|error| self.damaged(path, error))?;
        ensure!(label.format == Some(self.name()), "{file} is not a gsp {noun} file");
        let version = label.format_version.filter(|&version| version > 0);
        let version = version.with_context(|| self.damaged(path, "it has no version"))?;
        ensure!(
            version <= self.version,
            "{file} was written by a newer gsp: its format is version {version}, and this gsp \
             reads up to version {}\n  Update gsp.",
            self.version
        );
        let (document, rest) = bytes.split_at(documents.byte_offset());
        let content =
            serde_json::from_slice(document).map_err(|error| self.damaged(path, error))?;
        // Version 1 has no checksum.
        if (version > 1 || label.checksum.is_some())
            && label.checksum != Some(Checksum::of_json(document)?.to_string())
        {
            return Err(self.damaged(path, "its checksum does not match"));
        }
        Ok((content, rest))
    }

    pub fn damaged(&self, path: &Path, cause: impl std::fmt::Display) -> anyhow::Error {
        let (noun, remedy) = (self.noun, self.remedy);
        anyhow!("{} is damaged, or is not a gsp {noun} file: {cause}\n  {remedy}", path.display())
    }

    fn name(&self) -> String {
        format!("gsp-{}", self.noun)
    }
}

/// For `#[serde(with)]`: an optional value as the text that a flag would give.
pub mod as_text {
    use std::fmt::Display;
    use std::str::FromStr;

    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(
        value: &Option<impl Display>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        value.as_ref().map(ToString::to_string).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(
        deserializer: D,
    ) -> Result<Option<T>, D::Error> {
        let text = Option::<String>::deserialize(deserializer)?;
        text.map(|text| text.parse().map_err(D::Error::custom)).transpose()
    }
}
