"""The public interface: validate, commit, query."""
