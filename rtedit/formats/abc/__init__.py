"""ABC, which abc2xml turns into MusicXML for our own reader."""
