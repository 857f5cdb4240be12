/** An answer server, as one source names it. Both values are the source's own text, not yet checked. */
export interface Advertisement {
  url: string;
  fingerprint?: string | undefined;
  /** For people, such as "the DHCP lease of eth0". */
  source: string;
}

/** What a source gave. `notes` say, a line each, where it was asked in vain. */
export interface Discovery {
  found?: Advertisement | undefined;
  notes: string[];
}
