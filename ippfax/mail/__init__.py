"""The SMTP client, which the mail sink, the mail gateway and replies share."""
