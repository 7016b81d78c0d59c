"""The one answer that is safe to quote, what a reviewer should be told beside it, and how both read."""
