interface Provider {
  authorizeUrl: string;
  tokenUrl: string;
  scope: string;
  /** Without these, a provider may leave the refresh token out. */
  consent: Record<string, string>;
}

export interface OAuthClient extends Provider {
  id: string;
  secret: string;
}

export function providerOf(method: "google-oauth2" | "microsoft-oauth2", tenant: string): Provider {
  if (method === "google-oauth2") {
    return {
      authorizeUrl: "https://accounts.google.com/o/oauth2/v2/auth",
      tokenUrl: "https://oauth2.googleapis.com/token",
      scope: "https://mail.google.com",
      consent: { access_type: "offline", prompt: "consent" },
    };
  }
  const base = `https://login.microsoftonline.com/${tenant}/oauth2/v2.0`;
  return {
    authorizeUrl: `${base}/authorize`,
    tokenUrl: `${base}/token`,
    scope: "https://outlook.office.com/SMTP.Send offline_access",
    consent: { prompt: "consent" },
  };
}
