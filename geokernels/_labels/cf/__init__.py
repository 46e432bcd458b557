"""CF grid mappings, by section 5.6 and appendix F of the CF conventions."""
