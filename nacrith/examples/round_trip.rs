//! Compresses a text at each level, and gets it back.

use nacrith::{Level, Options, compress, decompress};

const TEXT: &str = "The ferry was late again, and by the time it came the rain had set in for the \
night. We stood under the roof of the ticket office and talked of nothing in particular.";

fn main() -> nacrith::Result<()> {
    for &level in Level::ALL {
        let archive = compress(TEXT.as_bytes(), &Options::new().level(level))?;
        println!("{}: {} bytes became {}", level.name(), TEXT.len(), archive.len());

        // A small archive can hold a great deal, so set a limit for one that you didn't make.
        let restored = decompress(&archive, &Options::new().output_limit(1 << 20))?;
        assert_eq!(restored, TEXT.as_bytes());
    }
    Ok(())
}
